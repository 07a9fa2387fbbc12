//! One file from one address, carried on from wherever an earlier try stopped.

use crate::error::{Error, Result};
use crate::format::file;
use std::fs::File;
use std::io::{Read, Seek, SeekFrom, Write};
use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, SystemTime};
use ureq::tls::{PemItem, RootCerts, TlsConfig};

/// Tries in a row that may bring no new byte, and the pause after the first of them. Each pause is twice the last.
const TRIES: u32 = 3;
const PAUSE: Duration = Duration::from_millis(400);

/// The longest that a server may ask to be left alone. Beyond it, another address is quicker.
const LONGEST_PAUSE: Duration = Duration::from_secs(120);

pub(super) enum Failure {
    /// The connection or the server may do better in a moment.
    Passing(String),
    /// The server has asked for a pause this long.
    Busy(String, Duration),
    /// This address does not have the file, or not for a long while.
    Lasting(String),
    /// The file cannot be written, whatever the address.
    Disk(std::io::Error),
}

pub(super) struct Downloader(ureq::Agent);

/// A proxy that opens secure connections signs them with a company's own root, which `SSL_CERT_FILE` names.
fn roots() -> Result<RootCerts> {
    let Some(path) = std::env::var_os("SSL_CERT_FILE").filter(|path| !path.is_empty()) else {
        return Ok(RootCerts::WebPki);
    };
    let pem = file::read(path.as_ref()).map_err(|error| error.in_file(path.as_ref()).within("SSL_CERT_FILE"))?;
    let certificate = |item: PemItem<'static>| if let PemItem::Certificate(found) = item { Some(found) } else { None };
    Ok(ureq::tls::parse_pem(&pem).flatten().filter_map(certificate).into())
}

/// `Retry-After` is a number of seconds or a date (RFC 9110, section 10.2.3).
fn pause_until(value: &str) -> Option<Duration> {
    let date = || Some(httpdate::parse_http_date(value).ok()?.duration_since(SystemTime::now()).unwrap_or_default());
    value.trim().parse().ok().map(Duration::from_secs).or_else(date)
}

impl Downloader {
    /// `patience` is how long a silent server is waited for. ureq takes the proxy from the usual variables.
    pub fn new(patience: Duration) -> std::result::Result<Self, Error> {
        #[expect(deprecated, reason = "it lacks post-quantum key exchange, but the files are public and checksummed")]
        let provider = Arc::new(rustls::crypto::ring::default_provider());
        let config = ureq::Agent::config_builder()
            .tls_config(TlsConfig::builder().unversioned_rustls_crypto_provider(provider).root_certs(roots()?).build())
            .user_agent(concat!("lama/", env!("CARGO_PKG_VERSION")))
            .http_status_as_error(false)
            .timeout_resolve(Some(patience))
            .timeout_connect(Some(patience))
            .timeout_per_read(Some(patience))
            .timeout_per_write(Some(patience));
        Ok(Self(config.build().new_agent()))
    }

    /// Brings `part` to `length` bytes. `on_bytes` hears how many it has.
    pub fn complete(
        &self,
        address: &str,
        part: &Path,
        length: u64,
        on_bytes: &dyn Fn(u64),
    ) -> std::result::Result<(), Failure> {
        let mut part = File::options().create(true).write(true).truncate(false).open(part).map_err(Failure::Disk)?;
        let (mut fruitless, mut most) = (0, 0);
        loop {
            let had = part.seek(SeekFrom::End(0)).map_err(Failure::Disk)?;
            if had > most {
                (fruitless, most) = (0, had);
            }
            if had >= length {
                return Ok(());
            }
            match self.request(address, &mut part, had, length, on_bytes) {
                Err(Failure::Passing(_)) if fruitless + 1 < TRIES => std::thread::sleep(PAUSE * (1 << fruitless)),
                Err(Failure::Busy(_, pause)) if fruitless + 1 < TRIES => std::thread::sleep(pause.max(PAUSE)),
                outcome => return outcome,
            }
            fruitless += 1;
        }
    }

    fn request(
        &self,
        address: &str,
        part: &mut File,
        mut had: u64,
        length: u64,
        on_bytes: &dyn Fn(u64),
    ) -> std::result::Result<(), Failure> {
        let request = self.0.get(address);
        let request = if had > 0 { request.header("Range", format!("bytes={had}-")) } else { request };
        let response = request.call().map_err(|cause| Failure::Passing(cause.to_string()))?;
        match response.status().as_u16() {
            206 => {}
            // A server may ignore the range, and send it all.
            200 => had = part.set_len(0).and_then(|()| part.seek(SeekFrom::Start(0))).map_err(Failure::Disk)?,
            408 | 429 | 500.. => {
                let (status, asked) = (format!("status {}", response.status()), response.headers().get("Retry-After"));
                return Err(match asked.and_then(|value| pause_until(value.to_str().ok()?)) {
                    Some(pause) if pause > LONGEST_PAUSE => {
                        Failure::Lasting(format!("{status}; it asks for a pause of {} s", pause.as_secs()))
                    }
                    Some(pause) => Failure::Busy(status, pause),
                    None => Failure::Passing(status),
                });
            }
            _ => return Err(Failure::Lasting(format!("status {}", response.status()))),
        }
        let (mut body, mut buffer) = (response.into_body().into_reader().take(length - had), vec![0; 1 << 16]);
        while had < length {
            let count = body.read(&mut buffer).map_err(|cause| Failure::Passing(cause.to_string()))?;
            if count == 0 {
                return Err(Failure::Passing(format!("it ended after {had} of {length} bytes")));
            }
            part.write_all(&buffer[..count]).map_err(Failure::Disk)?;
            had += count as u64;
            on_bytes(had);
        }
        Ok(())
    }
}
