#!/bin/sh
# Five simulated chargers, and the cars that come to them. It prints what they draw at each change.

park() { mosquitto_pub -h broker -r -t "cars/bay$1/parked" -m "$2"; }

# A car is what it wants and what it needs, in kW. The bays start full. The car in the fifth stays,
# and the others change in turn.
traffic() {
    for bay in 1 2 3 4 5; do
        until park $bay "11 0"; do sleep 1; done
    done
    bay=0
    while true; do
        for car in "11 9" "0 0" "11 0" "7.4 0" "11 6" "11 0" "3.7 0"; do
            sleep 4
            bay=$((bay % 4 + 1))
            park $bay "$car"
        done
    done
}
traffic &

mosquitto_sub -h broker -v -t 'cars/+/parked' -t 'dpda/+/available' -t 'dpda/+/setpoint' | awk '
    function send(name, value) {
        system("mosquitto_pub -h broker -t dpda/" bay "/set/" name " -m " value)
    }

    { split($1, levels, "/"); bay = levels[2]; subject = levels[3] }
    bay !~ /^bay[1-5]$/ { next }

    subject == "parked" { wants[bay] = $2 + 0; needs[bay] = $3 + 0 }

    # An agent that was away has missed what was sent meanwhile.
    (subject == "parked" || $2 == "online") && (bay in wants) {
        send("wants", wants[bay])
        send("needs", needs[bay])
    }

    # A charger draws nothing before its first set-point, and keeps to its last if its agent dies.
    subject == "setpoint" && match($0, /"kw":\[[^]]+/) {
        limit[bay] = substr($0, RSTART + 6, RLENGTH - 6) + 0
    }

    {
        line = ""
        total = 0
        for (number = 1; number <= 5; number++) {
            bay = "bay" number
            kw = (bay in wants) ? limit[bay] + 0 : 0
            if (kw > 0 && kw > wants[bay]) kw = wants[bay]
            line = line sprintf("%s %5.2f   ", bay, kw)
            total += kw
        }
        line = line sprintf("total %.4f kW", total)
        if (line != last) print line
        last = line
        fflush()
    }'
