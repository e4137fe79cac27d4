// Writes a model file line by line, with comments. Any text is safe to pass: it stays text.
#pragma once

#include <string>
#include <vector>

namespace saltus::import {

// What was chosen or changed. Each note becomes a comment.
using Notes = std::vector<std::string>;

class YamlWriter {
 public:
  void entry(const std::string& key, const std::string& value);
  void comments(const Notes& notes);
  // A line that is YAML already.
  void line(const std::string& yaml);

  // What `body` writes is the value of the key.
  template <class Body>
  void section(const std::string& key, Body body) {
    line(scalar(key) + ":");
    indented(body);
  }
  // What `body` writes is one item of a list.
  template <class Body>
  void item(Body body) {
    starts_item_ = true;
    indented(body);
  }

  const std::string& text() const { return out_; }

 private:
  static std::string scalar(const std::string& text);
  template <class Body>
  void indented(Body body) {
    indent_ += 2;
    body();
    indent_ -= 2;
  }

  std::string out_;
  size_t indent_ = 0;
  bool starts_item_ = false;
};

}  // namespace saltus::import
