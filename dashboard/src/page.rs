//! One HTML file that holds its style, its script and a view.

use base64::prelude::{BASE64_STANDARD, Engine};
use ring::digest::{SHA256, digest};

use crate::View;

/// How every report begins, by which one is told from any other file.
pub const REPORT_MARK: &str = "<!DOCTYPE html>\n<!-- dpda report -->\n";

const BODY: &str = include_str!("../page/body.html");
const STYLE: &str = include_str!("../page/style.css");
const SCRIPT: &str = concat!(
    "\"use strict\";\n",
    include_str!("../page/elements.js"),
    include_str!("../page/times.js"),
    include_str!("../page/charts.js"),
    include_str!("../page/resources.js"),
    include_str!("../page/agents.js"),
    include_str!("../page/news.js"),
    include_str!("../page/solver.js"),
    include_str!("../page/network.js"),
    include_str!("../page/main.js"),
);

impl View {
    /// The page. Its policy lets it run its own script and no other, and call only its own server.
    pub fn html(&self, title: &str) -> String {
        // Without `<`, no text can end the element or open a comment in it.
        let view = self.json(title).replace('<', "\\u003c");
        // A browser takes its digests after it has made all line ends alike.
        let [style, script] = [STYLE, SCRIPT].map(|text| text.replace("\r\n", "\n"));
        let [style_digest, script_digest] =
            [&style, &script].map(|text| BASE64_STANDARD.encode(digest(&SHA256, text.as_bytes())));
        format!(
            r#"{REPORT_MARK}<html lang="en">
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; base-uri 'none';
  form-action 'none'; connect-src 'self'; img-src data:; require-trusted-types-for 'script';
  style-src 'sha256-{style_digest}'; script-src 'sha256-{script_digest}'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>dpda</title>
<style>{style}</style>
{BODY}<script id="view" type="application/json">{view}</script>
<script>{script}</script>
</html>
"#
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_adds_no_markup_and_reads_back_as_it_was() {
        let title = "</script><!--<script>\"\\\n\u{2028}<img src=x onerror=alert(1)>";
        let page = View::default().html(title);
        assert_eq!(page.matches('<').count(), View::default().html("").matches('<').count());
        let (_, rest) = page.split_once(r#"type="application/json">"#).unwrap();
        let (view, _) = rest.split_once("</script>").unwrap();
        assert_eq!(serde_json::from_str::<serde_json::Value>(view).unwrap()["title"], title);
    }
}
