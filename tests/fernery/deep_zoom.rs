//! The Deep Zoom page, opened from disk in headless Chromium and worked with the mouse.

use std::io::{BufRead, BufReader, Write};
use std::os::unix::fs::MetadataExt;
use std::process::{Child, ChildStdout, Command, Stdio};
use std::time::{Duration, Instant};

use base64::prelude::{BASE64_STANDARD, Engine};
use image::{RgbImage, imageops};
use serde_json::{Value, json};

use crate::readers::mean_difference;
use crate::sandbox::Sandbox;

const WINDOW: u32 = 512;
/// The buttons lie above this row.
const BUTTONS_END: u32 = 48;

/// One tab, driven by the DevTools protocol over a pipe.
struct Browser {
    process: Child,
    replies: BufReader<ChildStdout>,
    session: Option<Value>,
}

impl Browser {
    fn open(sandbox: &Sandbox, url: &str) -> Self {
        let start = r#"exec chromium --headless --disable-gpu --disable-quic --no-first-run --disable-sync \
            --disable-background-networking --disable-component-update '--host-resolver-rules=MAP * ~NOTFOUND' \
            --user-data-dir=profile --remote-debugging-pipe "$@" 3<&0 4>&1 </dev/null >/dev/null 2>&1"#;
        let is_root = sandbox.path(".").metadata().unwrap().uid() == 0;
        let mut command = Command::new("sh");
        command
            .args(["-c", start, "sh"])
            .args(is_root.then_some("--no-sandbox"))
            .current_dir(sandbox.path("."));
        let mut process = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let mut browser =
            Self { replies: BufReader::new(process.stdout.take().unwrap()), process, session: None };
        let tab = browser.call("Target.createTarget", json!({"url": "about:blank"}));
        let attached =
            browser.call("Target.attachToTarget", json!({"targetId": tab["targetId"], "flatten": true}));
        browser.session = Some(attached["sessionId"].clone());
        let screen = json!({"width": WINDOW, "height": WINDOW, "deviceScaleFactor": 1, "mobile": false});
        browser.call("Emulation.setDeviceMetricsOverride", screen);
        browser.call("Page.enable", json!({}));
        browser.call("Page.navigate", json!({"url": url}));
        while browser.next_message()["method"] != "Page.loadEventFired" {}
        browser
    }

    fn next_message(&mut self) -> Value {
        let mut message = Vec::new();
        self.replies.read_until(0, &mut message).unwrap();
        assert_eq!(message.pop(), Some(0), "chromium is not installed, or has ended");
        serde_json::from_slice(&message).unwrap()
    }

    fn call(&mut self, method: &str, parameters: Value) -> Value {
        let mut request = json!({"id": 1, "method": method, "params": parameters});
        if let Some(session) = &self.session {
            request["sessionId"] = session.clone();
        }
        self.process.stdin.as_ref().unwrap().write_all(format!("{request}\0").as_bytes()).unwrap();
        let reply = std::iter::repeat_with(|| self.next_message()).find(|reply| reply["id"] == 1).unwrap();
        assert!(reply["error"].is_null(), "{reply}");
        reply["result"].clone()
    }

    fn mouse(&mut self, action: &str, [x, y]: [u32; 2]) {
        let event = json!({"type": action, "x": x, "y": y, "button": "left", "clickCount": 1});
        self.call("Input.dispatchMouseEvent", event);
    }

    fn click(&mut self, button: &str) {
        let expression = format!("document.getElementById('{button}').getBoundingClientRect().left");
        let left =
            self.call("Runtime.evaluate", json!({"expression": expression}))["result"]["value"].as_f64();
        let place = [left.unwrap() as u32 + 10, 24];
        self.mouse("mousePressed", place);
        self.mouse("mouseReleased", place);
    }

    /// Waits until the window shows the part of `picture` that starts at this corner.
    fn expect(&mut self, what: &str, picture: &RgbImage, [left, top]: [u32; 2]) {
        let part = |image: &RgbImage, x, y| {
            imageops::crop_imm(image, x, y + BUTTONS_END, WINDOW, WINDOW - BUTTONS_END).to_image()
        };
        let expected = part(picture, left, top);
        let deadline = Instant::now() + Duration::from_secs(60);
        let tolerance = mean_difference(&expected, &vec![0; expected.len()]) / 20.0;
        loop {
            let screenshot = self.call("Page.captureScreenshot", json!({}));
            let file = BASE64_STANDARD.decode(screenshot["data"].as_str().unwrap()).unwrap();
            let shown = part(&image::load_from_memory(&file).unwrap().into_rgb8(), 0, 0);
            let difference = mean_difference(&shown, &expected);
            if difference < tolerance {
                return;
            }
            assert!(Instant::now() < deadline, "{what}: off by {difference}, and {tolerance} is allowed");
            std::thread::sleep(Duration::from_millis(200));
        }
    }
}

impl Drop for Browser {
    /// Chromium ends when its pipe is closed, which waiting does first.
    fn drop(&mut self) {
        let _ = self.process.wait();
    }
}

#[test]
#[ignore = "needs chromium"]
fn the_page_opens_from_disk_and_pans_and_zooms() {
    let sandbox = Sandbox::new();
    let fern = "render fern --device cpu --size 2048 --samples 3e7";
    sandbox.run(&format!("{fern} -o whole.png"));
    sandbox.run(&format!("{fern} -o a#&.dzi"));
    let load = |name: &str| image::open(sandbox.path(name)).unwrap().into_rgb8();
    let whole = load("whole.png");
    let mut overview = RgbImage::new(WINDOW, WINDOW);
    for (column, row) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
        let tile = load(&format!("a#&_files/9/{column}_{row}.png"));
        imageops::replace(&mut overview, &tile, 256 * column, 256 * row);
    }

    let mut browser = Browser::open(&sandbox, &format!("file://{}", sandbox.path("a%23&.html").display()));
    browser.expect("the first view", &overview, [0, 0]);
    browser.click("actual-size");
    browser.expect("the centre at full size", &whole, [768, 768]);
    browser.mouse("mousePressed", [300, 400]);
    browser.mouse("mouseMoved", [200, 250]);
    // The button stays down, since letting go of a fast drag throws the picture.
    browser.expect("the view after a drag", &whole, [868, 918]);
    browser.mouse("mouseReleased", [200, 250]);
    browser.click("fit");
    browser.expect("the fitted view", &overview, [0, 0]);
}
