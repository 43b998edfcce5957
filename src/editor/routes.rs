//! What the page can ask for over HTTP. No route takes a path to a file.

use std::sync::Arc;

use axum::body::{Body, Bytes};
use axum::extract::ws::WebSocketUpgrade;
use axum::extract::{DefaultBodyLimit, Path, Query, State};
use axum::http::{StatusCode, header};
use axum::response::{Html, IntoResponse, Response};
use axum::routing::{get, post};
use axum::{Json, Router, middleware};
use fernery::{CodeFormat, Entry, Error, Palette};
use serde::Deserialize;
use serde_json::{Value, json};
use tokio::sync::Semaphore;
use tokio_util::io::ReaderStream;

use super::catalog::catalog;
use super::document::spelled_colors;
use super::mutation::mutations;
use super::shelf::Choice;
use super::socket::{Studio, attend};
use super::support::{aside, for_the_page, lock, refusal};
use super::{guard, page};

/// A PNG file with a scene in it may be large.
const MAX_UPLOAD_BYTES: usize = 64 << 20;
const MAX_MESSAGE_BYTES: usize = 8 << 20;
const LONGEST_PAGE_NAME: usize = 64;

/// Thumbnails take turns, so that a gallery neither swamps the machine nor opens a device for each.
static THUMBNAIL_TURNS: Semaphore = Semaphore::const_new(2);

type Shared = State<Arc<Studio>>;

/// An error as plain text for the user.
struct Refused(Error);

impl From<Error> for Refused {
    fn from(error: Error) -> Self {
        Self(error)
    }
}

impl IntoResponse for Refused {
    fn into_response(self) -> Response {
        (StatusCode::UNPROCESSABLE_ENTITY, for_the_page(&self.0)).into_response()
    }
}

#[derive(Deserialize)]
struct Named {
    name: String,
}

#[derive(Deserialize)]
struct MutationRequest {
    strength: f64,
    seed: u64,
}

pub fn router(studio: Arc<Studio>, token: Arc<str>) -> Router {
    let own =
        Router::new()
            .route("/socket", get(socket))
            .route(
                "/catalog",
                get(|State(studio): Shared| async move {
                    Json(catalog(&lock(&studio.session).shelves.gallery()))
                }),
            )
            .route("/open", post(open))
            .route("/mutate", post(mutate))
            .route("/thumbnail/{shelf}/{index}", get(thumbnail))
            .route("/scene", get(scene))
            .route("/export", get(export))
            .route("/{file}", get(file));
    Router::new()
        .route("/", get(Html(page::index(&token))))
        .nest(&format!("/{token}"), own)
        .layer(DefaultBodyLimit::max(MAX_UPLOAD_BYTES))
        .layer(middleware::from_fn_with_state(token, guard::admit))
        .with_state(studio)
}

async fn file(Path(name): Path<String>) -> Response {
    match page::file(&name) {
        Some((kind, text)) => ([(header::CONTENT_TYPE, kind)], text).into_response(),
        None => StatusCode::NOT_FOUND.into_response(),
    }
}

async fn socket(
    State(studio): Shared,
    Query(Named { name }): Query<Named>,
    upgrade: WebSocketUpgrade,
) -> Response {
    let page: String = name.chars().take(LONGEST_PAGE_NAME).collect();
    let upgrade = upgrade.max_message_size(MAX_MESSAGE_BYTES).max_frame_size(MAX_MESSAGE_BYTES);
    upgrade.on_upgrade(|socket| attend(socket, studio, page.into()))
}

/// Reads a dropped file. It answers with a shelf of its entries, or with the colours of a palette.
async fn open(
    State(studio): Shared,
    Query(Named { name }): Query<Named>,
    content: Bytes,
) -> Result<Json<Value>, Refused> {
    let read = move || match Entry::from_bytes(&name, &content) {
        Ok(entries) => Ok(lock(&studio.session).shelves.add(Choice::of_entries(entries))),
        Err(_) if Palette::is_file_of_one(&name, &content) => {
            Palette::from_bytes(&name, &content).map(|palette| json!({"palette": spelled_colors(&palette)}))
        }
        Err(error) => Err(error),
    };
    Ok(Json(aside(read).await?))
}

async fn mutate(State(studio): Shared, Json(request): Json<MutationRequest>) -> Result<Json<Value>, Refused> {
    let breed = move || {
        let draft = lock(&studio.session).draft().clone();
        let found = mutations(&draft, request.strength.clamp(0.0, 1.0), request.seed)?;
        Ok(lock(&studio.session).shelves.add(found.into_iter().map(Choice::Mutation).collect()))
    };
    Ok(Json(aside(breed).await?))
}

async fn thumbnail(
    State(studio): Shared,
    Path((shelf, index)): Path<(u64, usize)>,
) -> Result<Response, Refused> {
    let turn = THUMBNAIL_TURNS.acquire().await;
    let draw = move || {
        let _turn = turn;
        let choice = lock(&studio.session).shelves.get(shelf, index)?;
        choice.thumbnail(&studio.renderer)
    };
    Ok(([(header::CONTENT_TYPE, "image/png")], aside(draw).await?).into_response())
}

async fn scene(State(studio): Shared) -> Result<String, Refused> {
    Ok(aside(move || lock(&studio.session).scene_to_keep()?.to_text(CodeFormat::Toml, &())).await?)
}

async fn export(State(studio): Shared) -> Result<Response, Refused> {
    let open = move || {
        let file = lock(&studio.export).as_ref().and_then(|export| std::fs::File::open(&export.path).ok());
        file.ok_or_else(|| refusal("there is no finished export"))
    };
    let file = tokio::fs::File::from_std(aside(open).await?);
    let headers =
        [(header::CONTENT_TYPE, "application/octet-stream"), (header::CONTENT_DISPOSITION, "attachment")];
    Ok((headers, Body::from_stream(ReaderStream::with_capacity(file, 1 << 18))).into_response())
}
