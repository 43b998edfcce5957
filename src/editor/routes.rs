//! What the page can ask for over HTTP. No route takes a path to a file.

use std::sync::Arc;

use axum::body::{Body, Bytes};
use axum::extract::ws::WebSocketUpgrade;
use axum::extract::{DefaultBodyLimit, Path, Query, State};
use axum::http::{StatusCode, header};
use axum::response::{Html, IntoResponse, Response};
use axum::routing::{get, post};
use axum::{Json, Router, middleware};
use fernery::{CodeFormat, Entry, Error, Formula, Monitor, Palette, PaletteEntry};
use serde::Deserialize;
use serde_json::{Value, json};
use tokio::sync::Semaphore;
use tokio_util::io::ReaderStream;
use tokio_util::sync::CancellationToken;

use super::breeding::{BreedRequest, BroodKind};
use super::catalog::{catalog, palettes_json};
use super::fractal::FormulaDraft;
use super::shelf::Choice;
use super::socket::{ServerState, serve_page};
use super::support::{Warnings, for_the_page, lock, run_blocking};
use super::{guard, page};

/// A PNG file with a scene in it may be large.
const MAX_UPLOAD_BYTES: usize = 64 << 20;
const MAX_MESSAGE_BYTES: usize = 8 << 20;
const LONGEST_PAGE_NAME: usize = 64;

/// Thumbnails take turns, so that a gallery neither swamps the machine nor opens a device for each.
static THUMBNAIL_TURNS: Semaphore = Semaphore::const_new(2);

type Shared = State<Arc<ServerState>>;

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
struct Typed {
    text: String,
}

/// Stops work that the page has stopped waiting for.
struct Awaited(CancellationToken);

impl Monitor for Awaited {
    fn is_cancelled(&self) -> bool {
        self.0.is_cancelled()
    }
}

pub fn router(server: Arc<ServerState>, token: Arc<str>) -> Router {
    let behind_token = Router::new()
        .route("/socket", get(socket))
        .route("/catalog", get(catalog_with_gallery))
        .route("/open", post(open))
        .route("/palettes", post(palettes))
        .route("/breed", post(breed))
        .route("/number", post(number))
        .route("/formula", post(formula))
        .route("/save-as", post(save_as))
        .route("/thumbnail/{shelf}/{index}", get(thumbnail))
        .route("/scene", get(scene))
        .route("/export", get(export))
        .route("/{file}", get(file));
    Router::new()
        .route("/", get(Html(page::index(&token))))
        .nest(&format!("/{token}"), behind_token)
        .layer(DefaultBodyLimit::max(MAX_UPLOAD_BYTES))
        .layer(middleware::from_fn_with_state(token, guard::admit))
        .with_state(server)
}

async fn catalog_with_gallery(State(server): Shared) -> Json<Value> {
    Json(catalog(&lock(&server.session).shelves.gallery()))
}

async fn file(Path(name): Path<String>) -> Response {
    match page::file(&name) {
        Some((kind, text)) => ([(header::CONTENT_TYPE, kind)], text).into_response(),
        None => StatusCode::NOT_FOUND.into_response(),
    }
}

async fn socket(
    State(server): Shared,
    Query(Named { name }): Query<Named>,
    upgrade: WebSocketUpgrade,
) -> Response {
    let page: String = name.chars().take(LONGEST_PAGE_NAME).collect();
    let upgrade = upgrade.max_message_size(MAX_MESSAGE_BYTES).max_frame_size(MAX_MESSAGE_BYTES);
    upgrade.on_upgrade(|socket| serve_page(socket, server, page.into()))
}

/// Reads a dropped file. It answers with a shelf of its entries, or with its palettes.
async fn open(
    State(server): Shared,
    Query(Named { name }): Query<Named>,
    content: Bytes,
) -> Result<Json<Value>, Refused> {
    let answer = run_blocking(move || match Entry::from_bytes(&name, &content) {
        Ok(entries) => Ok(lock(&server.session).shelves.add(Choice::of_entries(entries))),
        Err(_) if Palette::is_file_of_one(&name, &content) || image::guess_format(&content).is_ok() => {
            palettes_of(&name, &content)
        }
        Err(error) => Err(error),
    });
    Ok(Json(answer.await?))
}

/// Reads any file for its palettes, even one of flames.
async fn palettes(Query(Named { name }): Query<Named>, content: Bytes) -> Result<Json<Value>, Refused> {
    Ok(Json(run_blocking(move || palettes_of(&name, &content)).await?))
}

fn palettes_of(name: &str, content: &[u8]) -> Result<Value, Error> {
    Ok(json!({"palettes": palettes_json(&PaletteEntry::from_bytes(name, content)?)}))
}

async fn breed(State(server): Shared, Json(request): Json<BreedRequest>) -> Result<Json<Value>, Refused> {
    let awaited = Awaited(CancellationToken::new());
    let _until_the_page_leaves = awaited.0.clone().drop_guard();
    let listing = run_blocking(move || {
        let own = lock(&server.session).draft().clone();
        let parents = match request.kind {
            BroodKind::New => Vec::new(),
            BroodKind::Mutation => vec![own],
            BroodKind::Cross { shelf, index } => {
                let mate = lock(&server.session).shelves.get(shelf, index)?;
                vec![own, mate.open(None, &())?]
            }
        };
        let children = (1..).zip(request.children(&parents, &awaited)?);
        let choices = children
            .map(|(number, draft)| Choice::Bred { name: format!("{} {number}", request.kind.noun()), draft });
        Ok(lock(&server.session).shelves.add(choices.collect()))
    });
    Ok(Json(listing.await?))
}

async fn number(Json(Typed { text }): Json<Typed>) -> Result<Json<f64>, Refused> {
    Ok(Json(run_blocking(move || Formula::number(&text)).await?))
}

/// Answers with the fault of a formula that is being typed, or with null.
async fn formula(Json(draft): Json<FormulaDraft>) -> Result<Json<Option<String>>, Refused> {
    Ok(Json(run_blocking(move || Ok(draft.formula().err().map(|fault| for_the_page(&fault)))).await?))
}

/// Answers with the content of a file of this `name`, and with what that cannot hold. It writes nothing.
async fn save_as(State(server): Shared, Json(Named { name }): Json<Named>) -> Result<Json<Value>, Refused> {
    let answer = run_blocking(move || {
        let warnings = Warnings::default();
        let text = lock(&server.session).scene_text(CodeFormat::of(name)?, &warnings)?;
        Ok(json!({"text": text, "warnings": warnings.all()}))
    });
    Ok(Json(answer.await?))
}

async fn thumbnail(
    State(server): Shared,
    Path((shelf, index)): Path<(u64, usize)>,
) -> Result<Response, Refused> {
    let turn = THUMBNAIL_TURNS.acquire().await;
    let png = run_blocking(move || {
        let _turn = turn;
        let choice = lock(&server.session).shelves.get(shelf, index)?;
        choice.thumbnail(&server.renderer)
    });
    Ok(([(header::CONTENT_TYPE, "image/png")], png.await?).into_response())
}

async fn scene(State(server): Shared) -> Result<String, Refused> {
    Ok(run_blocking(move || lock(&server.session).scene_text(CodeFormat::Toml, &())).await?)
}

async fn export(State(server): Shared) -> Result<Response, Refused> {
    let file = run_blocking(move || server.open_export()).await?;
    let file = tokio::fs::File::from_std(file);
    let headers =
        [(header::CONTENT_TYPE, "application/octet-stream"), (header::CONTENT_DISPOSITION, "attachment")];
    Ok((headers, Body::from_stream(ReaderStream::with_capacity(file, 1 << 18))).into_response())
}
