//! A self-contained HTML page. Every text passes through [`escape`].

use super::table::Table;

const STYLE: &str = "body{font:15px/1.45 system-ui,sans-serif;color:#222;background:#fff;max-width:62rem;margin:2rem auto;padding:0 1rem;overflow-wrap:anywhere}\
h2{margin-top:2.5rem;border-bottom:2px solid #ddd}h4{margin:.8rem 0 0}summary{cursor:pointer;color:#0072b2;margin:.4rem 0}\
.wide{overflow-x:auto}table{border-collapse:collapse;margin:.6rem 0}th,td{padding:.15rem .6rem;border-bottom:1px solid #ddd;text-align:left;white-space:nowrap}\
th{white-space:normal;overflow-wrap:normal;vertical-align:bottom}.number{text-align:right;font-variant-numeric:tabular-nums}svg{max-width:100%;height:auto}\
.plots{display:flex;flex-wrap:wrap;gap:.5rem 1rem;align-items:center}figure{margin:0;max-width:100%}figcaption{text-align:center}\
.alert{background:#fdf0e6;border-left:4px solid #d55e00;padding:.4rem .8rem}pre{background:#f5f5f5;padding:.6rem;white-space:pre-wrap}\
.plot{position:relative;max-width:100%;break-inside:avoid}.plot a{position:absolute;left:0;bottom:0;font-size:11px;color:#666}\
@media print{details::details-content{content-visibility:visible}.plot a{display:none}body{max-width:none;margin:0}h2,h3,h4,summary{break-after:avoid}*{print-color-adjust:exact}}";
/// Whatever a name might smuggle in could neither run nor load anything.
const POLICY: &str = "default-src 'none'; style-src 'unsafe-inline'; img-src data:";
/// Up to so many bytes of the page, a plot has a link that saves it, which doubles its size.
/// No plot is an `img`: a browser loads each as a document before it shows the page, even if folded away.
const MOST_BYTES_WITH_LINKS: usize = 1_500_000;

pub struct Page(String);

pub fn escape(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}

/// As the rest of a `data:` address in single quotes.
fn in_address(text: &str) -> String {
    let escapes = [("%", "%25"), ("#", "%23"), ("&", "%26"), ("'", "%27"), ("<", "%3C")];
    escapes.iter().fold(text.into(), |text: String, (letter, code)| text.replace(letter, code))
}

/// Something drawn, with a line under it.
pub fn captioned(drawn: &str, caption: &str) -> String {
    format!("<figure>{drawn}<figcaption>{}</figcaption></figure>", escape(caption))
}

/// A table whose numbers are shaded by a share from 0 to 1, given by row and column.
pub fn shaded(table: &Table, share: impl Fn(usize, usize) -> f64) -> String {
    let row = |index: Option<usize>, cells: &[String]| {
        let tag = if index.is_some() { "td" } else { "th" };
        let cell = |(column, text): (usize, &String)| {
            let style = match index
                .filter(|_| column >= table.names)
                .map(|row| share(row, column - table.names))
            {
                Some(share) if share > 0.0 => {
                    format!(" style=\"background:rgba(86,180,233,{share:.2})\"")
                }
                _ => String::new(),
            };
            let class = if column < table.names { "" } else { " class=\"number\"" };
            format!("<{tag}{class}{style}>{}</{tag}>", escape(text))
        };
        format!("<tr>{}</tr>\n", cells.iter().enumerate().map(cell).collect::<String>())
    };
    let body: String =
        table.rows.iter().enumerate().map(|(index, cells)| row(Some(index), cells)).collect();
    format!("<div class=\"wide\"><table>\n{}{body}</table></div>\n", row(None, &table.headings))
}

impl Page {
    pub fn new(title: &str) -> Self {
        let title = escape(title);
        Self(format!(
            "<!DOCTYPE html>\n<html lang=\"en\"><head><meta charset=\"utf-8\">\
             <meta name=\"viewport\" content=\"width=device-width,initial-scale=1\">\
             <meta http-equiv=\"Content-Security-Policy\" content=\"{POLICY}\">\
             <title>{title}</title><style>{STYLE}</style></head><body>\n<h1>{title}</h1>\n"
        ))
    }

    /// Text in an element such as `h3` or `pre`.
    pub fn element(&mut self, tag: &'static str, text: &str) {
        self.0 += &format!("<{tag}>{}</{tag}>\n", escape(text));
    }

    pub fn heading(&mut self, text: &str) {
        self.element("h2", text);
    }

    pub fn paragraph(&mut self, text: &str) {
        self.element("p", text);
    }

    pub fn alert(&mut self, text: &str) {
        self.0 += &format!("<p class=\"alert\">{}</p>\n", escape(text));
    }

    /// Plots side by side, as far as there is room.
    pub fn figure(&mut self, plots: &[String]) {
        self.0 += "<div class=\"plots\">";
        for plot in plots {
            let address = || format!("data:image/svg+xml,{}", in_address(plot));
            self.0 += &if !plot.starts_with("<svg") {
                plot.clone()
            } else if self.0.len() < MOST_BYTES_WITH_LINKS {
                format!(
                    "<div class=\"plot\">{plot}<a download=\"figure.svg\" href='{}'>SVG</a></div>",
                    address()
                )
            } else {
                format!("<div class=\"plot\">{plot}</div>")
            };
        }
        self.0 += "</div>\n";
    }

    pub fn list(&mut self, items: &[String]) {
        let items: String = items.iter().map(|item| format!("<li>{}</li>", escape(item))).collect();
        self.0 += &format!("<ul>{items}</ul>\n");
    }

    pub fn table(&mut self, table: &Table) {
        self.0 += &shaded(table, |_, _| 0.0);
    }

    /// A part that the reader can fold away.
    pub fn folded<T>(
        &mut self,
        title: &str,
        is_open: bool,
        fill: impl FnOnce(&mut Self) -> T,
    ) -> T {
        self.0 += &format!(
            "<details{}><summary>{}</summary>\n",
            if is_open { " open" } else { "" },
            escape(title)
        );
        let outcome = fill(self);
        self.0 += "</details>\n";
        outcome
    }

    pub fn finish(self) -> String {
        self.0 + "</body></html>\n"
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_page_keeps_every_plot_inline_and_links_the_first() {
        let plot = format!("<svg>{}</svg>", " ".repeat(MOST_BYTES_WITH_LINKS));
        let mut page = Page::new("Long");
        page.figure(&[plot.clone(), plot.clone(), plot]);
        let html = page.finish();
        assert_eq!(html.matches("<svg>").count(), 3);
        assert_eq!(html.matches("<a download").count(), 1);
    }
}
