#include "import/yaml_writer.hpp"

#include <algorithm>

#include "model/value.hpp"

namespace saltus::import {

std::string YamlWriter::scalar(const std::string& text) {
  std::string yaml = model::to_yaml({model::Value::Kind::scalar, text});
  yaml.pop_back();
  return yaml;
}

void YamlWriter::line(const std::string& yaml) {
  out_.append(indent_ - (starts_item_ ? 2 : 0), ' ')
      .append(starts_item_ ? "- " : "")
      .append(yaml)
      .append(1, '\n');
  starts_item_ = false;
}

void YamlWriter::entry(const std::string& key, const std::string& value) {
  line(scalar(key) + ": " + scalar(value));
}

void YamlWriter::comments(const Notes& notes) {
  for (std::string note : notes) {
    std::replace_if(
        note.begin(), note.end(), [](unsigned char c) { return c < ' ' || c == 0x7f; }, ' ');
    line("# " + note);
  }
}

}  // namespace saltus::import
