// A report as one HTML file that loads nothing, and as plain text. All text is taken as plain text.
#pragma once

#include "report/plot/plot.hpp"

namespace saltus::report {

// Cells that are numbers are set to the right.
struct Table {
  std::vector<std::string> header;
  std::vector<std::vector<std::string>> rows;
};

// A question that the reader came with.
struct Answer {
  enum class Tone { good, neutral, bad };

  std::string question, answer, detail;
  Tone tone = Tone::neutral;
};

// Long texts are cut, and so is a table past `most_rows`, with a line that says so.
class Page {
 public:
  static constexpr size_t most_rows = 60;
  // How every page begins, by which a later run knows it for its own.
  static constexpr std::string_view opening = "<!DOCTYPE html>\n<!-- saltus -->";

  Page(const std::string& title, const std::string& subtitle);

  void answers(const std::vector<Answer>& answers);
  void warnings(const std::vector<std::string>& texts);
  void heading(const std::string& text);
  void paragraph(const std::string& text);
  void table(const Table& table);
  // These are not in the text. Figures stand side by side where there is room.
  void figures(const std::vector<Figure>& figures);
  // The same under a heading and a remark, unless there are none. Either text may be empty.
  void figures(const std::string& heading, const std::vector<Figure>& figures,
               const std::string& remark = "");
  void code(const std::string& text);

  std::string html() const;
  const std::string& text() const { return text_; }

 private:
  std::string title_, body_, text_;
};

}  // namespace saltus::report
