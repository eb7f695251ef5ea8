//! A client for the daemons' HTTP servers.

use std::io::{Read, Write};
use std::net::TcpStream;

use crate::process::{Process, wait_until};

/// A daemon's server, and the path of its page.
pub struct Site {
    pub address: String,
    pub root: String,
}

pub struct Answer {
    pub status: u16,
    pub head: String,
    pub body: String,
}

impl Site {
    /// The one whose URL follows these words in the log.
    pub fn logged(process: &mut Process, lead: &str) -> Self {
        let url = process.logs(&format!("{lead} http://"));
        let (address, root) = url.split_at(url.find('/').unwrap());
        assert!(address.starts_with("127.0.0.1:"), "{address}");
        Self { address: address.to_owned(), root: root.to_owned() }
    }

    /// `action` is a method and a path. `headers` are lines, of which the first names the host.
    pub fn send(&self, action: &str, headers: &[&str], body: &str) -> Answer {
        let (mut stream, mut answer) = (TcpStream::connect(&self.address).unwrap(), String::new());
        let (headers, length) = (headers.join("\r\n"), body.len());
        let request =
            format!("{action} HTTP/1.1\r\n{headers}\r\nContent-Length: {length}\r\n\r\n{body}");
        stream.write_all(request.as_bytes()).unwrap();
        stream.read_to_string(&mut answer).unwrap();
        let (head, body) = answer.split_once("\r\n\r\n").unwrap();
        Answer {
            status: head[9..12].parse().unwrap(),
            head: head.to_owned(),
            body: body.to_owned(),
        }
    }

    pub fn request(&self, method: &str, path: &str, host: &str) -> (u16, String) {
        let answer = self.send(&format!("{method} {path}"), &[&format!("Host: {host}")], "");
        (answer.status, answer.body)
    }

    pub fn get(&self, name: &str) -> String {
        let (status, body) = self.request("GET", &format!("{}{name}", self.root), &self.address);
        assert_eq!(status, 200, "{body}");
        body
    }

    pub fn metric(&self, name: &str) -> Option<f64> {
        let metrics = self.get("metrics");
        metrics.lines().find_map(|line| line.strip_prefix(&format!("dpda_{name} "))?.parse().ok())
    }

    pub fn reaches(&self, name: &str, value: f64) {
        wait_until(|| self.metric(name) == Some(value));
    }

    /// How many of a device's messages an agent has refused for this cause.
    pub fn refused(&self, cause: &str) -> usize {
        self.metric(&format!("refusals_total{{cause=\"input_{cause}\"}}")).unwrap_or(0.0) as usize
    }
}
