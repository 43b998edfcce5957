//! Starts the editor, and ends it tidily.

use std::future::IntoFuture;
use std::io;
use std::net::{Ipv4Addr, TcpListener};
use std::sync::{Arc, Mutex};

use axum::serve::ListenerExt;
use fernery::{Error, ErrorKind, Monitor, Renderer, Result, Scene};

use super::document::Draft;
use super::guard::new_token;
use super::output::OutputFile;
use super::painter::Painter;
use super::routes::router;
use super::session::Session;
use super::socket::ServerState;
use super::support::lock;

/// A browser keeps its copy of unsaved edits by port, and a tunnel needs to know one. So this one is tried first.
const USUAL_PORT: u16 = 7373;

pub struct Editor {
    listener: TcpListener,
    port: u16,
    token: Arc<str>,
    server: Arc<ServerState>,
}

impl Editor {
    /// Listens on loopback. With no `port` it takes the usual one, or any if that is taken.
    pub fn new(
        scene: Scene,
        output: Option<OutputFile>,
        renderer: Renderer<'static>,
        port: Option<u16>,
        monitor: &dyn Monitor,
    ) -> Result<Self> {
        let session = Session::new(Draft::open_trusted(scene, monitor)?, output);
        let listener = listen(port).map_err(|cause| {
            let port = port.unwrap_or(USUAL_PORT);
            let message = format!("cannot listen on port {port}: {cause}; give another ‹port›, or 0 for any");
            Error::of_kind(ErrorKind::Other, message).with_source(cause)
        })?;
        let server = ServerState {
            session: Mutex::new(session),
            changed: Default::default(),
            orders: Default::default(),
            painted: Default::default(),
            renderer,
            export: Mutex::default(),
            export_news: Default::default(),
        };
        let port = listener.local_addr().map_err(failure)?.port();
        Ok(Self { listener, port, token: new_token()?, server: server.into() })
    }

    pub fn port(&self) -> u16 {
        self.port
    }

    /// Serves until Ctrl-C or SIGTERM. Once it is ready, `announce` gets the page's whole address.
    ///
    /// Returns whether any edits were not saved.
    pub fn serve(self, announce: impl FnOnce(&str) -> Result<()>) -> Result<bool> {
        let Self { listener, port, token, server } = self;
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build().map_err(failure)?;
        let serve = async {
            listener.set_nonblocking(true).map_err(failure)?;
            // Without this, a small message can wait tens of milliseconds for the last one's receipt.
            let listener = tokio::net::TcpListener::from_std(listener)
                .map_err(failure)?
                .tap_io(|stream| drop(stream.set_nodelay(true)));
            let stopped = stop_signal().map_err(failure)?;
            announce(&format!("http://127.0.0.1:{port}/?token={token}"))?;
            tokio::select! {
                outcome = axum::serve(listener, router(server.clone(), token)).into_future() => outcome.map_err(failure),
                () = stopped => Ok(()),
            }
        };
        let outcome = std::thread::scope(|scope| {
            scope.spawn(|| Painter::new(server.renderer.clone(), &server.orders, &server.painted).run());
            let outcome = runtime.block_on(serve);
            server.orders.close();
            outcome
        });
        // This waits for a save that is under way.
        drop(runtime);
        *lock(&server.export) = None;
        outcome?;
        Ok(lock(&server.session).has_unsaved_edits())
    }
}

fn listen(port: Option<u16>) -> io::Result<TcpListener> {
    match port {
        Some(port) => TcpListener::bind((Ipv4Addr::LOCALHOST, port)),
        None => listen(Some(USUAL_PORT)).or_else(|_| listen(Some(0))),
    }
}

fn failure(cause: io::Error) -> Error {
    Error::of_kind(ErrorKind::Other, format!("the editor cannot be served: {cause}")).with_source(cause)
}

/// The handlers are in place as soon as this returns.
#[cfg(unix)]
fn stop_signal() -> io::Result<impl Future<Output = ()>> {
    use tokio::signal::unix::{SignalKind, signal};
    let mut interrupt = signal(SignalKind::interrupt())?;
    let mut terminate = signal(SignalKind::terminate())?;
    Ok(async move {
        tokio::select! {
            _ = interrupt.recv() => {}
            _ = terminate.recv() => {}
        }
    })
}

#[cfg(not(unix))]
fn stop_signal() -> io::Result<impl Future<Output = ()>> {
    Ok(async { drop(tokio::signal::ctrl_c().await) })
}
