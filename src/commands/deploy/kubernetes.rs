//! A bundle for Kubernetes.

use std::io;
use std::path::Path;

use super::yaml::{quoted, unexpanded};
use super::{Bundle, ContainerArgs, Daemon, IMAGE_USER, PORT, Site, contained_device_port};
use crate::exit::Failure;

const START: &str = "kubectl apply --server-side --filename manifests";
const PREFIX: &str = "dpda-";
/// A Secret holds 1 MiB, of which the keys need a little.
const MOST_PART_BYTES: usize = 1020 * 1024;

pub fn write(args: &ContainerArgs) -> Result<(Bundle, String), Failure> {
    let bundle = Bundle::plan(&args.bundle, "kubernetes")?;
    if bundle.devices.http.is_some_and(|http| !http.ip().is_loopback()) {
        return Err(Failure::bad_input(
            "give --device-http a port alone: the whole cluster reaches it at each agent's Service",
        ));
    }
    bundle.daemons.iter().try_for_each(|daemon| check_size(&bundle, daemon))?;
    bundle.write_parts()?;
    for daemon in &bundle.daemons {
        let files = secret_entries(&bundle.root.join(&daemon.folder))
            .map_err(Failure::because("cannot read the bundle"))?;
        let manifest = manifest(&bundle, daemon, &args.image, &files);
        bundle.write(format!("manifests/{}.yaml", daemon.service), &manifest)?;
    }
    let line = |daemon: &Daemon| {
        let (host, port) = (host(&bundle, daemon), contained_device_port(&bundle.devices)?);
        Some(format!("\n  {} serves its device at http://{host}:{port}/", daemon.service))
    };
    let advice =
        args.advice(START) + &bundle.daemons[1..].iter().filter_map(line).collect::<String>();
    Ok((bundle, advice))
}

fn check_size(
    bundle: &Bundle,
    Daemon { agent, service, part, .. }: &Daemon,
) -> Result<(), Failure> {
    let bytes = part.problem.len() + part.tables.iter().map(|table| table.1.len()).sum::<usize>();
    let bytes = bytes + agent.as_ref().map_or(0, |_| bundle.devices.bytes());
    if bytes <= MOST_PART_BYTES {
        return Ok(());
    }
    Err(Failure::bad_input(format_args!(
        "the part of {service} has {bytes} bytes, and a Secret has room for {MOST_PART_BYTES}; \
         deploy with compose or systemd"
    )))
}

/// That of its Secret and its StatefulSet, and so part of the name of its volume.
fn name(daemon: &Daemon) -> String {
    format!("{PREFIX}{}", daemon.service)
}

/// The name of its Service. A pod is called as its StatefulSet with `-0`, and takes that name for
/// its own address, so no Service may have it. No label ends in two hyphens and a word.
fn host(bundle: &Bundle, daemon: &Daemon) -> String {
    let namesake = daemon.service.strip_suffix("-0");
    let is_a_pods =
        namesake.is_some_and(|it| bundle.daemons.iter().any(|other| other.service == it));
    name(daemon) + if is_a_pods { "--service" } else { "" }
}

fn secret_entries(folder: &Path) -> io::Result<String> {
    let mut entries = Vec::new();
    for file in std::fs::read_dir(folder)? {
        let file = file?;
        let content = quoted(&std::fs::read_to_string(file.path())?);
        entries.push(format!("  {}: {content}\n", file.file_name().display()));
    }
    entries.sort();
    Ok(entries.concat())
}

fn manifest(bundle: &Bundle, daemon: &Daemon, image: &str, files: &str) -> String {
    let (name, host, command) = (name(daemon), host(bundle, daemon), daemon.command());
    let site = Site::container(&host, &self::host(bundle, &bundle.daemons[0]), &bundle.devices);
    let device = site.device.filter(|_| daemon.agent.is_some());
    let ports = |key: &str| {
        let device = device.map(|it| format!(", {{name: device, {key}: {}}}", it.port()));
        format!("[{{name: grpc, {key}: {PORT}}}{}]", device.unwrap_or_default())
    };
    let (service_ports, container_ports) = (ports("port"), ports("containerPort"));
    let image = quoted(image);
    let labels = format!("{{app.kubernetes.io/name: dpda, app.kubernetes.io/instance: {name}}}");
    let [metadata, service_metadata] =
        [&name, &host].map(|name| format!("metadata:\n  name: {name}\n  labels: {labels}"));
    let variables: String = (bundle.variables(daemon, site).iter())
        .map(|(name, value)| {
            format!("\n            - {{name: {name}, value: {}}}", unexpanded(value))
        })
        .collect();
    // The kubelet's own gRPC probe cannot show a certificate.
    let probe = format!(
        r#"{{exec: {{command: [/dpda, health, "127.0.0.1:{PORT}"]}}, timeoutSeconds: 15}}"#
    );
    format!(
        r#"apiVersion: v1
kind: Secret
{metadata}
stringData:
{files}---
apiVersion: v1
kind: Service
{service_metadata}
spec:
  clusterIP: None
  publishNotReadyAddresses: true
  selector: {labels}
  ports: {service_ports}
---
apiVersion: apps/v1
kind: StatefulSet
{metadata}
spec:
  serviceName: {host}
  replicas: 1
  selector:
    matchLabels: {labels}
  template:
    metadata:
      labels: {labels}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: {IMAGE_USER}
        runAsGroup: {IMAGE_USER}
        fsGroup: {IMAGE_USER}
        fsGroupChangePolicy: OnRootMismatch
        seccompProfile: {{type: RuntimeDefault}}
      containers:
        - name: dpda
          image: {image}
          imagePullPolicy: IfNotPresent
          args: [{command}]
          env:{variables}
          ports: {container_ports}
          readinessProbe: {probe}
          livenessProbe: {probe}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {{drop: [ALL]}}
          volumeMounts:
            - {{name: part, mountPath: /part, readOnly: true}}
            - {{name: state, mountPath: /state}}
      volumes:
        - name: part
          secret: {{secretName: {name}, defaultMode: 0440}}
  volumeClaimTemplates:
    - metadata: {{name: state}}
      spec:
        accessModes: [ReadWriteOnce]
        resources: {{requests: {{storage: 1Gi}}}}
"#
    )
}
