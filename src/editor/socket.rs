//! One page's WebSocket: its actions come in, and the state and the pictures go out.

use std::fs::File;
use std::sync::{Arc, Mutex};

use axum::extract::ws::{Message, WebSocket};
use fernery::{Error, Renderer, Result};
use serde::Deserialize;
use serde_json::{Value, json};
use tokio::sync::watch;

use super::document::Draft;
use super::export::{Export, ExportRequest, failure_news};
use super::orders::Orders;
use super::painter::PainterOutput;
use super::session::{Reply, Session};
use super::support::{for_the_page, lock, refusal, run_blocking};

/// All that the pages share.
pub struct ServerState {
    pub session: Mutex<Session>,
    /// Signals that the session has changed.
    pub changed: watch::Sender<()>,
    pub orders: Orders,
    pub painted: PainterOutput,
    pub renderer: Renderer<'static>,
    pub export: Mutex<Option<Export>>,
    pub export_news: watch::Sender<Value>,
}

#[derive(Deserialize)]
#[serde(tag = "type", rename_all = "kebab-case")]
enum PageMessage {
    /// The action is read later, so that even a bad one is known to have arrived.
    Action {
        number: u64,
        action: Value,
    },
    View {
        size: [u32; 2],
        facts: bool,
    },
    /// The page has the last picture, and is ready for another.
    Seen,
    Export(ExportRequest),
    StopExport,
}

impl ServerState {
    fn handle(&self, page: &str, message: PageMessage) -> Result<Reply> {
        let mut session = lock(&self.session);
        let outcome = match message {
            PageMessage::Action { number, action } if session.receive(page, number) => {
                match serde_json::from_value(action) {
                    Ok(action) => session.act(action),
                    Err(cause) => Err(unreadable("edit", cause)),
                }
            }
            PageMessage::View { size, facts } => {
                session.set_view(size, facts);
                Ok(Reply::NOTHING)
            }
            PageMessage::Export(request) => {
                let draft = session.draft().clone();
                drop(session);
                self.start_export(&request, &draft);
                return Ok(Reply::NOTHING);
            }
            PageMessage::StopExport => {
                drop(session);
                *lock(&self.export) = None;
                return Ok(Reply::NOTHING);
            }
            PageMessage::Action { .. } | PageMessage::Seen => Ok(Reply::NOTHING),
        };
        if let Some(order) = session.order() {
            self.orders.place(order);
        }
        self.changed.send_replace(());
        outcome
    }

    /// Any failure goes out as news of the export.
    fn start_export(&self, request: &ExportRequest, draft: &Draft) {
        let mut export = lock(&self.export);
        // The last one ends first.
        *export = None;
        let news = self.export_news.clone();
        match Export::start(request, draft, self.renderer.clone(), news) {
            Ok(started) => *export = Some(started),
            Err(error) => {
                self.export_news.send_replace(failure_news(&error));
            }
        }
    }

    pub fn open_export(&self) -> Result<File> {
        if let Some(export) = &*lock(&self.export)
            && let Ok(file) = File::open(&export.path)
        {
            return Ok(file);
        }
        Err(refusal("there is no finished export"))
    }
}

/// Returns when the page has gone.
pub async fn serve_page(mut socket: WebSocket, server: Arc<ServerState>, page: Arc<str>) {
    let mut changed = from_now(&server.changed);
    let mut picture = from_now(&server.painted.picture);
    let mut fault = from_now(&server.painted.fault);
    let mut facts = from_now(&server.painted.facts);
    let mut export = from_now(&server.export_news);
    // Only one picture is on its way at a time, so that a slow tunnel never fills with old ones.
    let mut is_ready = true;
    loop {
        let reply = tokio::select! {
            biased;
            _ = picture.changed(), if is_ready => {
                let latest = picture.borrow_and_update().clone();
                is_ready = latest.is_none();
                latest.map(Message::Binary)
            }
            _ = fault.changed() => Some(text(&json!({"type": "fault", "reason": *fault.borrow_and_update()}))),
            _ = facts.changed() => Some(text(&json!({"type": "facts", "facts": *facts.borrow_and_update()}))),
            _ = export.changed() => Some(text(&json!({"type": "export", "news": *export.borrow_and_update()}))),
            _ = changed.changed() => session_state(server.clone(), page.clone()).await,
            message = socket.recv() => match message {
                Some(Ok(Message::Text(words))) => match serde_json::from_str(&words) {
                    Ok(PageMessage::Seen) => {
                        is_ready = true;
                        None
                    }
                    Ok(message) => answer(server.clone(), page.clone(), message).await,
                    Err(cause) => Some(error_notice(&unreadable("request", cause))),
                },
                Some(Ok(_)) => None,
                None | Some(Err(_)) => return,
            },
        };
        if let Some(reply) = reply
            && socket.send(reply).await.is_err()
        {
            return;
        }
    }
}

/// A receiver to which the present value is news.
fn from_now<T>(sender: &watch::Sender<T>) -> watch::Receiver<T> {
    let mut receiver = sender.subscribe();
    receiver.mark_changed();
    receiver
}

fn text(value: &Value) -> Message {
    Message::Text(value.to_string().into())
}

async fn session_state(server: Arc<ServerState>, page: Arc<str>) -> Option<Message> {
    let report = run_blocking(move || Ok(lock(&server.session).state(&page))).await.ok()?;
    Some(text(&report))
}

/// Handles the `message`, and gives a notice if the user should be told anything.
async fn answer(server: Arc<ServerState>, page: Arc<str>, message: PageMessage) -> Option<Message> {
    match run_blocking(move || server.handle(&page, message)).await {
        Ok(Reply::Lines(lines)) if lines.is_empty() => None,
        Ok(Reply::Question(question)) => Some(text(&json!({"type": "question", "question": question}))),
        Ok(Reply::Lines(lines)) => Some(text(&json!({"type": "notice", "lines": lines, "isError": false}))),
        Err(error) => Some(error_notice(&error)),
    }
}

fn error_notice(error: &Error) -> Message {
    text(&json!({"type": "notice", "lines": [for_the_page(error)], "isError": true}))
}

fn unreadable(what: &str, cause: serde_json::Error) -> Error {
    refusal(format!("that {what} cannot be read: {cause}")).with_source(cause)
}
