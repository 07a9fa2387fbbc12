//! `lama mocap fetch`, against a server that each test starts on loopback.

use crate::sandbox::{Sandbox, assert_mentions, finish, succeed};
use std::io::{BufRead, BufReader, Write};
use std::net::TcpListener;
use std::process::Command;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant, SystemTime};

const LENGTH: usize = 200_000;

fn take() -> Vec<u8> {
    (0..LENGTH).map(|at| (at * 7 % 251) as u8).collect()
}

/// Its folders misbehave as they are named. As a proxy, it answers in the tunnel itself.
struct Server {
    port: u16,
    /// Each request's target, and the byte that it asked to begin at.
    requests: Arc<Mutex<Vec<(String, usize)>>>,
}

impl Server {
    fn start() -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let server = Self { port: listener.local_addr().unwrap().port(), requests: Arc::default() };
        let requests = server.requests.clone();
        std::thread::spawn(move || {
            let (mut held, began) = (Vec::new(), std::sync::LazyLock::new(Instant::now));
            for mut stream in listener.incoming().flatten() {
                let mut lines = BufReader::new(stream.try_clone().unwrap()).lines().map_while(Result::ok);
                let mut read_head = || lines.by_ref().take_while(|line| !line.is_empty()).collect::<Vec<String>>();
                let mut head = read_head();
                if head[0].starts_with("CONNECT") {
                    stream.write_all(b"HTTP/1.1 200 OK\r\n\r\n").unwrap();
                    head = read_head();
                }
                let target = head[0].split(' ').nth(1).unwrap().to_owned();
                let range = |line: &String| {
                    line.to_lowercase().strip_prefix("range: bytes=")?.trim_end_matches('-').parse().ok()
                };
                let from = head.iter().find_map(range).unwrap_or(0);
                requests.lock().unwrap().push((target.clone(), from));
                let (status, mut body) = (if from > 0 { 206 } else { 200 }, take().split_off(from));
                let (status, length) = if target.contains("/absent/") { (404, 0) } else { (status, body.len()) };
                let pauses = [
                    ("/busy/", "2".to_owned()),
                    ("/shut/", httpdate::fmt_http_date(SystemTime::now() + Duration::from_secs(3600))),
                ];
                if let Some((_, pause)) =
                    pauses.iter().find(|own| target.contains(own.0) && began.elapsed() < Duration::from_secs(2))
                {
                    let _ = write!(
                        stream,
                        "HTTP/1.1 429 X\r\nRetry-After: {pause}\r\nContent-Length: 0\r\nConnection: close\r\n\r\n"
                    );
                    continue;
                }
                if target.contains("/silent/") {
                    held.push(stream);
                    continue;
                }
                body[0] ^= u8::from(target.contains("/wrong/"));
                body.truncate(match () {
                    () if target.contains("/cut/") => 70_000,
                    () if target.contains("/dying/") => 70_000_usize.saturating_sub(from),
                    () => length,
                });
                let head = format!("HTTP/1.1 {status} X\r\nContent-Length: {length}\r\nConnection: close\r\n\r\n");
                let _ = stream.write_all(&[head.as_bytes(), &body].concat());
            }
        });
        server
    }

    fn address(&self, folder: &str) -> String {
        format!("http://127.0.0.1:{}/{folder}/", self.port)
    }

    fn starts(&self) -> Vec<usize> {
        self.requests.lock().unwrap().iter().map(|request| request.1).collect()
    }
}

fn fetch(sandbox: &Sandbox, addresses: &[String]) -> Command {
    let digest = ring::digest::digest(&ring::digest::SHA256, &take());
    let sha256: String = digest.as_ref().iter().map(|byte| format!("{byte:02x}")).collect();
    let group = format!("folder = 'set'\naddresses = {addresses:?}\nfiles = [['a walk.bvh', {LENGTH}, '{sha256}']]");
    sandbox.write("list.toml", format!("version = 1\ncredits = ['The makers']\n[[groups]]\n{group}"));
    let mut command = sandbox.command("mocap fetch --manifest list.toml -o got --timeout 1");
    for name in ["ALL_PROXY", "HTTP_PROXY", "HTTPS_PROXY", "NO_PROXY"] {
        command.env_remove(name).env_remove(name.to_lowercase());
    }
    command
}

#[test]
fn falls_through_a_404_wrong_bytes_and_silence_to_an_address_that_works() {
    let (sandbox, server) = (Sandbox::new(), Server::start());
    let addresses = ["absent", "wrong", "silent", "good"].map(|folder| server.address(folder));
    assert_mentions(&succeed(&mut fetch(&sandbox, &addresses)).0, &["1 files new", "The makers"]);
    assert!(sandbox.read("got/set/a walk.bvh") == take());
    assert_eq!(server.requests.lock().unwrap().last().unwrap().0, "/good/a%20walk.bvh");

    let asked = server.starts().len();
    assert_mentions(&succeed(&mut fetch(&sandbox, &addresses)).0, &["0 files new"]);
    assert_eq!(server.starts().len(), asked);
}

#[test]
fn a_cut_connection_is_carried_on() {
    let (sandbox, server) = (Sandbox::new(), Server::start());
    succeed(&mut fetch(&sandbox, &[server.address("cut")]));
    assert_eq!(server.starts(), [0, 70_000, 140_000]);
    assert!(sandbox.read("got/set/a walk.bvh") == take());
}

#[test]
fn a_failed_run_names_each_cause_and_the_next_run_resumes() {
    let (sandbox, server) = (Sandbox::new(), Server::start());
    let (output, _, message) = finish(&mut fetch(&sandbox, &["wrong", "absent", "dying"].map(|at| server.address(at))));
    assert_eq!(output.status.code(), Some(2));
    assert_mentions(&message, &["a walk.bvh", "wrong checksum", "404", "/dying/"]);
    assert!(!sandbox.path("got/set/a walk.bvh").exists());

    succeed(&mut fetch(&sandbox, &[server.address("good")]));
    assert_eq!(server.starts().last(), Some(&70_000));
    assert!(sandbox.read("got/set/a walk.bvh") == take());
}

#[test]
fn goes_through_the_proxy_that_the_environment_names() {
    let (sandbox, origin, proxy) = (Sandbox::new(), Server::start(), Server::start());
    succeed(fetch(&sandbox, &[origin.address("good")]).env("HTTP_PROXY", format!("http://127.0.0.1:{}", proxy.port)));
    assert_eq!((origin.starts().len(), proxy.starts().len()), (0, 1));
}

#[test]
fn a_local_copy_is_checked_too() {
    let sandbox = Sandbox::new();
    sandbox.write("copy/set/a walk.bvh", "other");
    assert_mentions(&finish(fetch(&sandbox, &[]).args(["--from", "copy"])).2, &["a walk.bvh", "checksum"]);
    sandbox.write("copy/set/a walk.bvh", take());
    succeed(fetch(&sandbox, &[]).args(["--from", "copy"]));
    assert!(sandbox.read("got/set/a walk.bvh") == take());
}

#[test]
fn a_missing_capture_library_says_how_to_get_it() {
    assert_mentions(&Sandbox::new().refuse("mocap inspect capture", 2), &["lama mocap fetch"]);
}

#[test]
fn waits_as_long_as_a_busy_server_asks_and_leaves_one_that_asks_for_an_hour() {
    let (sandbox, server) = (Sandbox::new(), Server::start());
    succeed(&mut fetch(&sandbox, &["shut", "busy"].map(|folder| server.address(folder))));
    let folders: Vec<String> =
        server.requests.lock().unwrap().iter().map(|request| request.0[1..5].to_owned()).collect();
    assert_eq!(folders, ["shut", "busy", "busy"]);
}
