//! The page's files, which are compiled in.

macro_rules! files {
    ($($name:literal)*) => { &[$(($name, include_str!(concat!("../../assets/editor/", $name)))),*] };
}

const FILES: &[(&str, &str)] = files!(
    "index.html" "style.css" "icon.svg"
    "main.js" "link.js" "store.js" "dom.js" "fields.js" "geometry.js" "camera.js" "picture.js" "handles.js" "grips.js"
    "stage.js" "facts.js" "maps.js" "map-list.js" "map-panel.js" "variations.js" "look-panel.js" "method-panel.js"
    "toolbar.js" "chooser.js" "exporter.js" "keys.js" "notices.js" "rescue.js"
    "breeder.js" "camera-panel.js" "curves.js" "files.js" "formulas.js" "handle-layout.js" "numbers.js" "palettes.js" "saving.js"
);

/// A file's media type and its text.
pub fn file(name: &str) -> Option<(&'static str, &'static str)> {
    let (_, text) = FILES.iter().find(|(file_name, _)| *file_name == name)?;
    let kind = match name.rsplit('.').next()? {
        "html" => "text/html; charset=utf-8",
        "css" => "text/css; charset=utf-8",
        "svg" => "image/svg+xml",
        _ => "text/javascript; charset=utf-8",
    };
    Some((kind, text))
}

/// The page itself. Every address in it counts from the folder that is named by the `token`.
pub fn index(token: &str) -> String {
    FILES[0].1.replace(r#"<base href="/">"#, &format!(r#"<base href="/{token}/">"#))
}
