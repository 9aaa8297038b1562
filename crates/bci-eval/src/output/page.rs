//! A self-contained HTML page.

const STYLE: &str = "body{font:15px/1.45 system-ui,sans-serif;color:#222;max-width:62rem;margin:2rem auto;padding:0 1rem}\
table{border-collapse:collapse;margin:1rem 0}th,td{padding:.15rem .7rem;border-bottom:1px solid #ddd;text-align:left}\
.number{text-align:right;font-variant-numeric:tabular-nums}svg{max-width:100%;height:auto;vertical-align:middle}";

pub struct Page(String);

fn escape(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}

impl Page {
    pub fn new(title: &str) -> Self {
        let title = escape(title);
        Self(format!(
            "<!DOCTYPE html>\n<html lang=\"en\"><head><meta charset=\"utf-8\">\
             <meta name=\"viewport\" content=\"width=device-width,initial-scale=1\">\
             <title>{title}</title><style>{STYLE}</style></head><body>\n<h1>{title}</h1>\n"
        ))
    }

    pub fn heading(&mut self, text: &str) {
        self.0 += &format!("<h2>{}</h2>\n", escape(text));
    }

    pub fn paragraph(&mut self, text: &str) {
        self.0 += &format!("<p>{}</p>\n", escape(text));
    }

    /// Plots side by side.
    pub fn figure(&mut self, plots: &[String]) {
        self.0 += &format!("<div>{}</div>\n", plots.concat());
    }

    pub fn table(&mut self, table: &super::summary::Table) {
        let row = |tag: &str, cells: &[String]| {
            let cell = |(column, text): (usize, &String)| {
                format!(
                    "<{tag}{}>{}</{tag}>",
                    if column < table.names { "" } else { " class=\"number\"" },
                    escape(text)
                )
            };
            format!("<tr>{}</tr>\n", cells.iter().enumerate().map(cell).collect::<String>())
        };
        let head = row("th", &table.headings);
        let body: String = table.rows.iter().map(|cells| row("td", cells)).collect();
        self.0 += &format!("<table>\n{head}{body}</table>\n");
    }

    pub fn finish(self) -> String {
        self.0 + "</body></html>\n"
    }
}
