//! The editor's server, with no browser: whom it lets in, and how it starts and ends. tests/editor/ drives its page.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::process::{Child, Stdio};

use crate::sandbox::{Sandbox, send_signal};

struct Served {
    child: Child,
    host: String,
    token: String,
}

impl Served {
    fn start(sandbox: &Sandbox, arguments: &str) -> Self {
        let mut command = sandbox.command(&format!("edit {arguments} --no-open --port 0"));
        let mut child = command.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
        let mut line = String::new();
        BufReader::new(child.stdout.take().unwrap()).read_line(&mut line).unwrap();
        let (host, token) = line.trim_end().strip_prefix("http://").unwrap().split_once("/?token=").unwrap();
        Self { child, host: host.into(), token: token.into() }
    }

    /// The status and the whole response. `TOKEN` and `HOST` stand for its own.
    fn send(&self, target: &str, headers: &str, body: &[u8]) -> (u16, String) {
        let head = format!(
            "{target} HTTP/1.1\r\n{headers}\r\nContent-Length: {}\r\nConnection: close\r\n\r\n",
            body.len()
        );
        let mut stream = TcpStream::connect(&self.host).unwrap();
        stream.write_all(head.replace("TOKEN", &self.token).replace("HOST", &self.host).as_bytes()).unwrap();
        // The server may refuse a body, and hang up, before all of it is sent.
        let _ = stream.write_all(body);
        let mut response = Vec::new();
        let _ = stream.read_to_end(&mut response);
        let response = String::from_utf8_lossy(&response).into_owned();
        (response[9..12].parse().unwrap(), response)
    }

    fn get(&self, path: &str) -> (u16, String) {
        self.send(&format!("GET {path}"), "Host: HOST", &[])
    }
}

impl Drop for Served {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

#[test]
fn every_request_needs_the_token_and_its_own_host() {
    let sandbox = Sandbox::new();
    let served = Served::start(&sandbox, "");
    assert!(served.host.starts_with("127.0.0.1:"));
    assert_ne!(served.token, Served::start(&sandbox, "").token);
    let wrong = "0".repeat(served.token.len());
    for path in ["/?token=TOKEN", "/TOKEN/main.js", "/TOKEN/catalog", "/TOKEN/scene", "/TOKEN/thumbnail/0/1"]
    {
        let request = format!("GET {path}");
        for own in ["Host: HOST", "Host: localhost:9000", "Host: HOST\r\nOrigin: http://HOST"] {
            assert_eq!(served.send(&request, own, &[]).0, 200, "{path} {own}");
        }
        let foreign = [
            "Host: example.org",
            "Host: localhost.example.org:80",
            "Host: HOST\r\nOrigin: http://example.org",
            "Host: HOST\r\nOrigin: http://127.0.0.1:1",
            "Host: HOST\r\nOrigin: null",
        ];
        for headers in foreign {
            assert_eq!(served.send(&request, headers, &[]).0, 403, "{path} {headers}");
        }
        for token in ["", &wrong, &served.token[1..]] {
            let (status, response) = served.get(&path.replace("TOKEN", token));
            assert!(status == 403 && !response.contains(&served.token), "{path} {token}");
        }
    }
    assert_eq!(served.get("/socket?name=a").0, 403);
    assert!(served.get("/?token=TOKEN").1.contains("default-src 'self'"));
}

#[test]
fn it_serves_every_file_of_the_page_and_no_other() {
    let sandbox = Sandbox::new();
    sandbox.write("private.toml", "source = 'dragon'");
    let served = Served::start(&sandbox, "");
    for entry in std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/assets/editor")).unwrap() {
        let name = entry.unwrap().file_name().into_string().unwrap();
        assert_eq!(
            served.get(&format!("/TOKEN/{name}")).0,
            if name.ends_with(".d.ts") { 404 } else { 200 },
            "{name}"
        );
    }
    for path in ["private.toml", "../private.toml", "..%2Fprivate.toml"] {
        assert_eq!(served.get(&format!("/TOKEN/{path}")).0, 404);
    }
    let upload = |body: &[u8]| served.send("POST /TOKEN/open?name=a.toml", "Host: HOST", body);
    assert_eq!(upload(b"source = 'dragon'").0, 200);
    let (status, response) = upload(b"source = 'private.toml'");
    assert!(status == 422 && response.contains("no other file"), "{response}");
    assert_eq!(upload(&vec![b' '; (64 << 20) + 1]).0, 413);
}

#[test]
fn it_goes_on_from_its_output_and_ends_at_ctrl_c() {
    let sandbox = Sandbox::new();
    sandbox.run("convert dragon -o mine.toml");
    let mut served = Served::start(&sandbox, "-o mine.toml");
    assert!(served.get("/TOKEN/scene").1.contains("name = \"dragon\""));
    send_signal(&served.child, "INT");
    assert!(served.child.wait().unwrap().success());
    assert_eq!(sandbox.names_in(""), ["mine.toml"]);
}

#[test]
fn what_would_fail_later_fails_at_the_start() {
    let sandbox = Sandbox::new();
    sandbox.says(2, "edit --no-open -o mine.png", &[".toml"]);
    sandbox.says(1, "edit --no-open -o nowhere/mine.toml", &["nowhere"]);
    sandbox.says(1, "edit --no-open fren", &["did you mean fern"]);
    sandbox.write("pack.ifs", "one { .5 0 0 .5 0 0 1 }\ntwo { .5 0 0 .5 1 1 1 }");
    sandbox.says(1, "edit --no-open fern -o pack.ifs", &["holds 2 entries"]);
    let taken = TcpListener::bind("127.0.0.1:0").unwrap();
    sandbox.says(
        1,
        &format!("edit --no-open --port {}", taken.local_addr().unwrap().port()),
        &["another --port"],
    );
}
