// Starts the page. Each module that is imported for its own sake keeps one part of it up to date.

import "./camera-panel.js";
import "./facts.js";
import "./handles.js";
import "./keys.js";
import "./look-panel.js";
import "./map-list.js";
import "./map-panel.js";
import { stage } from "./camera.js";
import { loseExport, showExportNews } from "./exporter.js";
import { connect } from "./link.js";
import { post, tell } from "./notices.js";
import { showPicture } from "./picture.js";
import { keepCopy } from "./rescue.js";
import { askToReplace } from "./saving.js";
import { adopt, changed, store } from "./store.js";
import { sendView } from "./toolbar.js";

/** @param {import("./protocol.js").ServerMessage} message */
function receive(message) {
  switch (message.type) {
    case "state":
      adopt(message);
      keepCopy(message);
      break;
    case "fault":
      post("fault", message.reason && `This cannot be drawn: ${message.reason}`, "error");
      break;
    case "facts":
      store.facts = message.facts;
      changed();
      break;
    case "export":
      showExportNews(message.news);
      break;
    case "question":
      askToReplace(message.question);
      break;
    case "notice":
      tell(message.lines.join("\n"), message.isError ? "error" : "news");
  }
}

function closed() {
  loseExport();
  changed();
}

connect({ opened: sendView, closed, message: receive, picture: showPicture });
new ResizeObserver(sendView).observe(stage);
// With several pages open, pictures are drawn for the one in use.
addEventListener("focus", sendView);
stage.focus();
