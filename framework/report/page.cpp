#include "report/page.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <numeric>

#include "report/page_script.hpp"
#include "report/page_style.hpp"
#include "results/strings.hpp"

namespace saltus::report {
namespace {

constexpr size_t longest_cell = 120, longest_paragraph = 1200, longest_code = 40'000, text_columns = 100;

std::string markup(const std::string& text, size_t longest = longest_paragraph) {
  return results::escaped(results::shortened(text, longest));
}

std::string wrapped(const std::string& text, std::string_view indent = "") {
  const std::string plain = results::printable(results::shortened(text, longest_paragraph));
  std::string out, line;
  for (size_t start = 0; start < plain.size();) {
    const size_t end = std::min(plain.find(' ', start), plain.size());
    const std::string word = plain.substr(start, end - start);
    if (!line.empty() && results::character_count(line + word) + indent.size() >= text_columns)
      out.append(indent).append(line).append("\n"), line.clear();
    line += line.empty() ? word : " " + word;
    start = end + 1;
  }
  return line.empty() ? out : out.append(indent).append(line).append("\n");
}

bool looks_numeric(const std::string& cell) {
  return cell.find_first_not_of("0123456789+-.,e% ") == std::string::npos || cell == "–";
}

}  // namespace

Page::Page(const std::string& title, const std::string& subtitle)
    : title_(markup(title, longest_cell)),
      body_(fmt::format("<h1>{}</h1>\n<p class=\"soft\">{}</p>\n", title_, markup(subtitle))),
      text_(wrapped(title) + wrapped(subtitle)) {}

void Page::answers(const std::vector<Answer>& answers) {
  constexpr std::array tones{"good", "neutral", "bad"};
  body_ += "<div class=\"answers\">\n";
  text_ += '\n';
  for (const Answer& a : answers) {
    body_ += fmt::format(
        "<section class=\"{}\"><span class=\"soft\">{}</span><strong>{}</strong><p>{}</p></section>\n",
        tones.at(static_cast<size_t>(a.tone)), markup(a.question), markup(a.answer), markup(a.detail));
    text_ += wrapped(a.question + " " + a.answer + ".") + wrapped(a.detail, "  ");
  }
  body_ += "</div>\n";
}

void Page::warnings(const std::vector<std::string>& texts) {
  constexpr size_t most = 20;
  for (size_t k = 0; k < std::min(texts.size(), most); ++k) {
    body_ += "<p class=\"warning\"><strong>Warning:</strong> " + markup(texts[k]) + "</p>\n";
    text_ += wrapped("Warning: " + texts[k]);
  }
  if (texts.size() > most)
    paragraph("The page leaves out " +
              results::counted(static_cast<int64_t>(texts.size() - most), "more warning") + ".");
}

void Page::heading(const std::string& text) {
  body_ += "<h2>" + markup(text) + "</h2>\n";
  text_ +=
      "\n" + wrapped(text) + std::string(std::min(results::character_count(text), text_columns), '-') + "\n";
}

void Page::paragraph(const std::string& text) {
  body_ += "<p>" + markup(text) + "</p>\n";
  text_ += wrapped(text);
}

void Page::table(const Table& table) {
  if (table.rows.empty()) return;
  std::vector<std::vector<std::string>> lines{table.header};
  lines.insert(lines.end(), table.rows.begin(),
               table.rows.begin() + std::ptrdiff_t(std::min(table.rows.size(), most_rows)));
  std::vector<size_t> widths(table.header.size());
  std::vector<bool> numeric(widths.size(), true);
  for (size_t r = 0; r < lines.size(); ++r) {
    lines[r].resize(widths.size());
    for (size_t c = 0; c < widths.size(); ++c) {
      lines[r][c] = results::printable(results::shortened(lines[r][c], longest_cell));
      widths[c] = std::max(widths[c], results::character_count(lines[r][c]));
      numeric[c] = numeric[c] && (r == 0 || looks_numeric(lines[r][c]));
    }
  }
  // Where its columns do not fit side by side, the style sheet stacks the cells of each row, under their
  // labels.
  constexpr size_t gap = 3, fits_phone = 42, fits_tablet = 84;
  const size_t width = std::accumulate(widths.begin(), widths.end(), gap * widths.size());
  const bool stacks = widths.size() > 2 && width > fits_phone;
  body_ += fmt::format("<div class=\"table{}\"><table>\n", !stacks               ? ""
                                                           : width > fits_tablet ? " wide wider"
                                                                                 : " wide");
  for (size_t r = 0; r < lines.size(); ++r) {
    body_ += r == 0 ? "<thead><tr>" : "<tr>";
    for (size_t c = 0; c < widths.size(); ++c) {
      const std::string& cell = lines[r][c];
      std::string kind = numeric[c] ? " class=\"number\"" : cell.size() > 18 ? " class=\"long\"" : "";
      if (stacks && r > 0) kind += " data-label=\"" + results::escaped(lines[0][c]) + '"';
      body_ += fmt::format("<{0}{1}>{2}</{0}>", r == 0 ? "th" : "td", kind, results::escaped(cell));
      const std::string padding(widths[c] - results::character_count(cell), ' ');
      text_.append("  ").append(numeric[c] ? padding + cell : cell + padding);
    }
    body_ += r == 0 ? "</tr></thead>\n" : "</tr>\n";
    text_.erase(text_.find_last_not_of(' ') + 1).append("\n");
  }
  body_ += "</table></div>\n";
  if (table.rows.size() > most_rows)
    paragraph("The table leaves out " +
              results::counted(static_cast<int64_t>(table.rows.size() - most_rows), "more row") + ".");
}

void Page::figures(const std::vector<Figure>& figures) {
  if (figures.empty()) return;
  body_ += "<div class=\"figures\">\n";
  for (const Figure& figure : figures) {
    body_ += fmt::format("<figure data-values=\"{}\"><figcaption><span>{}</span></figcaption>\n{}",
                         results::escaped(figure.hover), markup(figure.title, longest_cell), figure.svg);
    if (!figure.note.empty()) body_ += "<p class=\"soft\">" + markup(figure.note) + "</p>";
    body_ += "</figure>\n";
  }
  body_ += "</div>\n";
}

void Page::figures(const std::string& heading, const std::vector<Figure>& figures,
                   const std::string& remark) {
  if (figures.empty()) return;
  if (!heading.empty()) body_ += "<h2>" + markup(heading) + "</h2>\n";
  if (!remark.empty()) body_ += "<p class=\"soft\">" + markup(remark) + "</p>\n";
  this->figures(figures);
}

void Page::code(const std::string& text) { body_ += "<pre>" + markup(text, longest_code) + "</pre>\n"; }

std::string Page::html() const {
  return fmt::format(R"({}
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'; img-src data:">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>{}</title>
<style>{}</style>
</head>
<body>
{}<script>{}</script>
</body>
</html>
)",
                     opening, title_, page_style, body_, page_script);
}

}  // namespace saltus::report
