//! One page's WebSocket: its actions come in, and the state and the pictures go out.

use std::sync::{Arc, Mutex};

use axum::extract::ws::{Message, WebSocket};
use fernery::{Renderer, Result};
use serde::Deserialize;
use serde_json::{Value, json};
use tokio::sync::watch;

use super::export::{Export, ExportRequest};
use super::orders::Orders;
use super::painter::Easel;
use super::session::Session;
use super::support::{aside, for_the_page, lock, refusal};

/// All that the pages share.
pub struct Studio {
    pub session: Mutex<Session>,
    /// Rings when the session has changed.
    pub changed: watch::Sender<()>,
    pub orders: Orders,
    pub easel: Easel,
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

impl Studio {
    /// Returns anything that the user should be told.
    fn take(&self, page: &str, message: PageMessage) -> Result<Vec<String>> {
        let mut session = lock(&self.session);
        let outcome = match message {
            PageMessage::Action { number, action } if session.receive(page, number) => {
                serde_json::from_value(action)
                    .map_err(|cause| refusal(format!("that edit cannot be read: {cause}")))
                    .and_then(|action| session.act(action))
            }
            PageMessage::View { size, facts } => {
                session.set_view(size, facts);
                Ok(Vec::new())
            }
            PageMessage::Export(request) => {
                let scene = session.draft().scene();
                drop(session);
                let mut export = lock(&self.export);
                // The last one ends first.
                *export = None;
                let news = self.export_news.clone();
                match scene.and_then(|scene| Export::start(&request, scene, self.renderer.clone(), news)) {
                    Ok(started) => *export = Some(started),
                    Err(error) => {
                        self.export_news
                            .send_replace(json!({"stage": "failed", "reason": for_the_page(&error)}));
                    }
                }
                return Ok(Vec::new());
            }
            PageMessage::StopExport => {
                drop(session);
                *lock(&self.export) = None;
                return Ok(Vec::new());
            }
            PageMessage::Action { .. } | PageMessage::Seen => Ok(Vec::new()),
        };
        session.order().into_iter().for_each(|order| self.orders.place(order));
        self.changed.send_replace(());
        outcome
    }
}

/// Returns when the page has gone.
pub async fn attend(mut socket: WebSocket, studio: Arc<Studio>, page: Arc<str>) {
    let mut changed = from_now(&studio.changed);
    let mut picture = from_now(&studio.easel.picture);
    let mut fault = from_now(&studio.easel.fault);
    let mut facts = from_now(&studio.easel.facts);
    let mut export = from_now(&studio.export_news);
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
            _ = changed.changed() => {
                let (studio, page) = (studio.clone(), page.clone());
                aside(move || Ok(lock(&studio.session).state(&page))).await.ok().as_ref().map(text)
            }
            message = socket.recv() => match message {
                Some(Ok(Message::Text(words))) => match serde_json::from_str(&words) {
                    Ok(PageMessage::Seen) => {
                        is_ready = true;
                        None
                    }
                    Ok(message) => {
                        let (studio, page) = (studio.clone(), page.clone());
                        notice(aside(move || studio.take(&page, message)).await)
                    }
                    Err(cause) => notice(Err(refusal(format!("that request cannot be read: {cause}")))),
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

fn notice(outcome: Result<Vec<String>>) -> Option<Message> {
    match outcome {
        Ok(lines) => {
            (!lines.is_empty()).then(|| text(&json!({"type": "notice", "lines": lines, "isError": false})))
        }
        Err(error) => {
            Some(text(&json!({"type": "notice", "lines": [for_the_page(&error)], "isError": true})))
        }
    }
}
