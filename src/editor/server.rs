//! Starts the editor, and ends it tidily.

use std::future::IntoFuture;
use std::io;
use std::net::{Ipv4Addr, TcpListener};
use std::path::PathBuf;
use std::sync::{Arc, Mutex};

use axum::serve::ListenerExt;
use fernery::{Error, ErrorKind, Monitor, Renderer, Result, Scene};

use super::document::Draft;
use super::guard::new_token;
use super::painter::Painter;
use super::routes::router;
use super::session::Session;
use super::socket::Studio;
use super::support::lock;

/// A browser keeps its copy of unsaved edits by port, and a tunnel needs to know one. So this one is tried first.
const USUAL_PORT: u16 = 7373;

pub struct Editor {
    listener: TcpListener,
    token: Arc<str>,
    studio: Arc<Studio>,
}

impl Editor {
    /// Listens on loopback. With no `port` it takes the usual one, or any if that is taken.
    pub fn new(
        scene: Scene,
        output: Option<PathBuf>,
        renderer: Renderer<'static>,
        port: Option<u16>,
        monitor: &dyn Monitor,
    ) -> Result<Self> {
        let session = Session::new(Draft::open_own(scene, monitor)?, output);
        let bind = |port| TcpListener::bind((Ipv4Addr::LOCALHOST, port));
        let listener = port.map_or_else(|| bind(USUAL_PORT).or_else(|_| bind(0)), bind).map_err(|cause| {
            let port = port.unwrap_or(USUAL_PORT);
            Error::of_kind(
                ErrorKind::Other,
                format!("cannot listen on port {port}: {cause}; give another ‹port›, or 0 for any"),
            )
        })?;
        let studio = Studio {
            session: Mutex::new(session),
            changed: Default::default(),
            orders: Default::default(),
            easel: Default::default(),
            renderer,
            export: Mutex::default(),
            export_news: Default::default(),
        };
        Ok(Self { listener, token: new_token()?, studio: studio.into() })
    }

    /// Serves until Ctrl-C or SIGTERM. Once it is ready, `announce` gets the page's whole address, and the port.
    ///
    /// Returns whether any edits were not saved.
    pub fn serve(self, announce: impl FnOnce(&str, u16) -> Result<()>) -> Result<bool> {
        let Self { listener, token, studio } = self;
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build().map_err(failure)?;
        let serve = async {
            let port = listener.local_addr().map_err(failure)?.port();
            listener.set_nonblocking(true).map_err(failure)?;
            // Without this, a small message can wait tens of milliseconds for the last one's receipt.
            let listener = tokio::net::TcpListener::from_std(listener)
                .map_err(failure)?
                .tap_io(|stream| drop(stream.set_nodelay(true)));
            let stopped = stop_signal().map_err(failure)?;
            announce(&format!("http://127.0.0.1:{port}/?token={token}"), port)?;
            tokio::select! {
                outcome = axum::serve(listener, router(studio.clone(), token)).into_future() => outcome.map_err(failure),
                () = stopped => Ok(()),
            }
        };
        let outcome = std::thread::scope(|scope| {
            scope.spawn(|| Painter::new(studio.renderer.clone(), &studio.orders, &studio.easel).run());
            let outcome = runtime.block_on(serve);
            studio.orders.close();
            outcome
        });
        // This waits for a save that is under way.
        drop(runtime);
        *lock(&studio.export) = None;
        outcome.map(|()| lock(&studio.session).has_unsaved_edits())
    }
}

fn failure(cause: io::Error) -> Error {
    Error::of_kind(ErrorKind::Other, format!("the editor cannot be served: {cause}"))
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
