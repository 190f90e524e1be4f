//! An HTML page that needs no other file, and into which text goes only escaped.

use std::fmt::Display;

const STYLE: &str = "
body { font: 15px/1.5 system-ui, sans-serif; color: #1d2430; max-width: 66rem; margin: 2rem auto;
  padding: 0 1rem; overflow-wrap: anywhere }
h2 { margin-top: 2.2rem; border-bottom: 1px solid #d8dde5 }
p { max-width: 46rem }
.scroll { overflow-x: auto; margin: 1rem 0 }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { padding: .2rem .7rem; text-align: right; border-bottom: 1px solid #eceff3;
  white-space: nowrap; max-width: 22rem; overflow: hidden; text-overflow: ellipsis }
th:first-child, td:first-child { text-align: left; padding-left: 0 }
.bar { height: .8rem; background: #2f6db5 }
figure { display: inline-block; vertical-align: top; width: 21rem; margin: 0 1rem 1rem 0 }
figure td { font-size: 13px; padding: 0 .4rem; max-width: 8rem }
figcaption { font-weight: 600 }
";

pub struct Page {
    html: String,
}

impl Page {
    pub fn new(title: &str) -> Self {
        let title = escape(title);
        let html = format!(
            "<!doctype html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n\
             <meta name=\"viewport\" content=\"width=device-width\">\n\
             <meta http-equiv=\"Content-Security-Policy\" \
             content=\"default-src 'none'; style-src 'unsafe-inline'\">\n\
             <title>{title}</title>\n<style>{STYLE}</style>\n<h1>{title}</h1>\n"
        );
        Self { html }
    }

    pub fn heading(&mut self, text: &str) {
        self.html += &element("h2", text);
    }

    pub fn paragraph(&mut self, text: impl Display) {
        self.html += &element("p", text);
    }

    pub fn table(
        &mut self,
        headings: &[impl Display],
        rows: impl IntoIterator<Item = Vec<String>>,
    ) {
        let mut lines = format!("<tr>{}</tr>\n", elements("th", headings));
        for row in rows {
            lines += &format!("<tr>{}</tr>\n", elements("td", &row));
        }
        self.html += &format!("<div class=\"scroll\"><table>{lines}</table></div>\n");
    }

    /// A table whose rows end in a bar of the given length, from 0 to 1.
    pub fn bars(&mut self, headings: &[&str], rows: &[(Vec<String>, f64)]) {
        let heading = elements("th", headings);
        let lines = bar_rows(rows, 16.0);
        self.html +=
            &format!("<div class=\"scroll\"><table><tr>{heading}</tr>{lines}</table></div>\n");
    }

    /// The same as a small figure.
    pub fn bar_figure(&mut self, caption: &str, rows: &[(Vec<String>, f64)]) {
        self.figure(caption, &format!("<table>{}</table>", bar_rows(rows, 7.0)));
    }

    /// `markup` is trusted.
    pub fn figure(&mut self, caption: &str, markup: &str) {
        self.html += &format!("<figure>{}{markup}</figure>", element("figcaption", caption));
    }

    pub fn finish(self) -> String {
        self.html + "</html>\n"
    }
}

fn bar_rows(rows: &[(Vec<String>, f64)], full_rem: f64) -> String {
    let line = |(cells, length): &(Vec<String>, f64)| {
        let bar = format!("<div class=\"bar\" style=\"width: {:.2}rem\"></div>", full_rem * length);
        format!("<tr>{}<td>{bar}</td></tr>\n", elements("td", cells))
    };
    rows.iter().map(line).collect()
}

fn elements(tag: &str, texts: &[impl Display]) -> String {
    texts.iter().map(|text| element(tag, text)).collect()
}

fn element(tag: &str, text: impl Display) -> String {
    format!("<{tag}>{}</{tag}>", escape(&text.to_string()))
}

/// Enough between tags, which is the only place where text goes.
fn escape(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}
