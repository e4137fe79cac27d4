#include <algorithm>
#include <charconv>

#include "model/error.hpp"
#include "model/limits.hpp"
#include "model/text.hpp"
#include "model/yaml.hpp"

namespace saltus::model {
namespace {

using Kind = Value::Kind;

// Follows a path into a document, adding the keys that are missing.
class Walk {
 public:
  // If `spelt`, the path is written at `place`.
  Walk(std::string_view path, const Place& place, bool spelt) : path_(path), place_(place), spelt_(spelt) {}

  Value& from(Value& document) {
    Value* value = &document;
    for (size_t depth = 1;; ++depth) {
      if (depth > limits::nesting) fail("it is nested deeper than the limit");
      value = &step(*value);
      if (at_ == path_.size()) return *value;
      walked_ = path_.substr(0, at_);
      if (path_[at_] == '.') ++at_;
    }
  }

 private:
  Place here() const { return {place_.source, place_.offset + (spelt_ ? at_ : 0)}; }
  std::string parent() const { return walked_.empty() ? "the model" : in_quotes(walked_); }
  [[noreturn]] void fail(const std::string& cause) const {
    throw InputError(here(), "cannot set " + in_quotes(path_) + ": " + cause);
  }

  Value& step(Value& value) {
    const std::string_view rest = path_.substr(at_);
    const bool indexed = rest.starts_with('[');
    if (indexed && rest.find(']') == std::string_view::npos) fail("the '[' is not closed");
    const std::string_view name =
        indexed ? rest.substr(1, rest.find(']') - 1) : rest.substr(0, rest.find_first_of(".["));
    if (name.empty()) fail("a key is missing");
    if (value.kind == Kind::empty) {
      value.kind = indexed || name == "0" ? Kind::list : Kind::map;
      value.place = here();
    }
    if (value.kind == Kind::scalar || (indexed && value.kind == Kind::map))
      fail(parent() + " is " + describe(value) + (indexed ? ", not a list" : ", not a map") +
           "; set all of it");
    if (value.kind == Kind::map) return entry(value, name);
    Value& found = item(value, name);
    at_ += name.size() + (indexed ? 2 : 0);
    return found;
  }

  // A key may itself hold dots or brackets, so the longest that the path goes on with is taken.
  Value& entry(Value& map, std::string_view name) {
    const std::string_view rest = path_.substr(at_);
    Value* found = nullptr;
    size_t size = name.size();
    for (size_t i = 0; i < map.keys.size(); ++i) {
      const std::string& key = map.keys[i].text;
      if (key.size() < size || !rest.starts_with(key)) continue;
      if (rest.size() > key.size() && rest[key.size()] != '.' && rest[key.size()] != '[') continue;
      found = &map.items[i];
      size = key.size();
    }
    if (!found) {
      map.keys.push_back({.kind = Kind::scalar, .text = std::string(name), .place = here()});
      found = &map.items.emplace_back();
    }
    at_ += size;
    return *found;
  }

  Value& item(Value& list, std::string_view name) const {
    size_t index = 0;
    const auto parsed = std::from_chars(name.data(), name.data() + name.size(), index);
    if (parsed.ec == std::errc() && parsed.ptr == name.data() + name.size()) {
      if (index > list.items.size())
        fail(parent() + " has " + std::to_string(list.items.size()) + " items, numbered from 0");
      return index == list.items.size() ? list.items.emplace_back() : list.items[index];
    }
    std::vector<std::string> names;
    for (Value& candidate : list.items) {
      const Value* own = candidate.find("name");
      if (own && own->text == name) return candidate;
      if (own) names.push_back(own->text);
    }
    fail(names.empty() ? parent() + " is a list, so it takes an index from 0"
                       : unknown_name("item", name, names));
  }

  std::string_view path_, walked_;
  const Place& place_;
  bool spelt_;
  size_t at_ = 0;
};

// The model's folder, as for any path in the model, unless `text` names a file only from the working one.
std::filesystem::path folder_for(std::string_view text, const Value& document) {
  std::filesystem::path folder = document.place.source ? document.place.source->folder : "";
  std::error_code ignored;
  if (parse_number(text) || exists(folder / text, ignored) ||
      !std::filesystem::is_regular_file(text, ignored))
    return folder;
  return std::filesystem::current_path();
}

}  // namespace

void assign(Value& document, std::string_view path, Value value, const Place& path_place) {
  Value& target = Walk(path, path_place.source ? path_place : value.place, false).from(document);
  target = std::move(value);
  target.is_assigned = true;
}

Value& entry_at(Value& document, std::string_view path) { return Walk(path, {}, false).from(document); }

void assign(Value& document, std::string_view assignment) {
  const auto source = std::make_shared<Source>();
  source->name = "--set";
  source->text = decode(std::string(assignment), source->name);
  const std::string_view text = source->text;
  const size_t equals = text.find('=');
  if (equals == std::string_view::npos)
    throw InputError({source, text.size()}, "expected KEY.PATH=VALUE, such as horizon.time=5");
  const std::string_view path = trim(text.substr(0, equals)), written = trim(text.substr(equals + 1));
  source->folder = folder_for(written, document);
  const auto place = [&](std::string_view part) {
    return Place{source, static_cast<size_t>(part.data() - text.data())};
  };

  // Only brackets and quotes make it YAML, so an expression or a name needs no second layer of quoting.
  Value value{.place = place(written)};
  if (written.find_first_of("[{\"'") == 0) {
    value = parse_yaml(value.place);
  } else if (!spells_nothing(written)) {
    value.kind = Kind::scalar;
    value.text = written;
  }
  value.is_assigned = true;
  const Place path_place = place(path);
  Walk(path, path_place, true).from(document) = std::move(value);
}

}  // namespace saltus::model
