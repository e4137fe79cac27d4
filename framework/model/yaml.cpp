// Builds Values from yaml-cpp's events. Its own node tree is avoided: that accepts duplicate keys, ignores
// merge keys, lets aliases loop or blow up, and reads numbers by the locale.
#include "model/yaml.hpp"

#include <yaml-cpp/eventhandler.h>
#include <yaml-cpp/exceptions.h>
#include <yaml-cpp/parser.h>

#include <algorithm>
#include <sstream>
#include <unordered_map>
#include <unordered_set>
#include <utility>

#include "model/error.hpp"
#include "model/limits.hpp"
#include "model/text.hpp"

namespace saltus::model {
namespace {

using Kind = Value::Kind;
constexpr const char* no_tags =
    "a value cannot start with '!', which marks a YAML tag; write 'not', or use quotes";

InputError too_deep(const Place& place) {
  return {place, "lists and maps are nested deeper than the limit of " + std::to_string(limits::nesting)};
}

// yaml-cpp reads up to a closing bracket before it reports the opening one, at hundreds of bytes for each
// that is open. This rough count stops that early; the builder applies the exact limit.
void refuse_endless_brackets(const Place& start) {
  const std::string_view text = start.source->text;
  size_t depth = 0;
  for (size_t i = start.offset; i < text.size(); ++i) {
    const char c = text[i], before = i == start.offset ? '\n' : text[i - 1];
    const bool starts_word = before == ' ' || before == '\n' || before == '[' || before == ',';
    if (starts_word && (c == '#' || c == '"' || c == '\'')) {
      while (++i < text.size() && text[i] != '\n' && (c == '#' || text[i] != c))
        if (c == '"' && text[i] == '\\') ++i;
    } else if (c == '[' || c == '{') {
      if (++depth > 10 * limits::nesting) throw too_deep({start.source, i});
    } else if ((c == ']' || c == '}') && depth > 0) {
      --depth;
    }
  }
}

// Text pasted from a web page has no-break spaces where YAML needs plain ones. Those between words stay.
std::string with_plain_spaces(std::string_view text) {
  constexpr std::string_view no_break = "\u00A0", before = "\n :,{[-", after = "\n }]#";
  std::string plain;
  for (size_t at = 0; (at = text.find(no_break)) != std::string_view::npos;) {
    plain += text.substr(0, at);
    text.remove_prefix(at + no_break.size());
    const bool separates = plain.empty() || text.empty() ||
                           before.find(plain.back()) != std::string_view::npos ||
                           after.find(text[0]) != std::string_view::npos;
    plain += separates ? " " : no_break;
  }
  return plain.append(text);
}

struct Extent {
  size_t values = 0, bytes = 0, depth = 0;
};

void measure(const Value& value, size_t depth, Extent& extent) {
  ++extent.values;
  extent.bytes += value.text.size();
  if (value.kind == Kind::list || value.kind == Kind::map) extent.depth = std::max(extent.depth, depth + 1);
  for (const Value& key : value.keys) measure(key, depth + 1, extent);
  for (const Value& item : value.items) measure(item, depth + 1, extent);
}

char first_written(const Value& value) { return value.place.source->text[value.place.offset]; }
bool is_merge_key(const Value& key) { return key.text == "<<" && first_written(key) == '<'; }

// Replaces `<<` by the entries of the maps that it names. The map's own entries win, then the earlier merged.
void merge(Value& map, Mistakes& mistakes) {
  std::vector<Value> keys = std::exchange(map.keys, {}), items = std::exchange(map.items, {});
  std::unordered_map<std::string, size_t> index;
  const auto put = [&](Value& key, Value& item, bool own) {
    const auto [entry, is_new] = index.emplace(key.text, map.keys.size());
    if (is_new) {
      map.keys.push_back(std::move(key));
      map.items.push_back(std::move(item));
    } else if (own) {
      map.keys[entry->second] = std::move(key);
      map.items[entry->second] = std::move(item);
    }
  };
  for (size_t i = 0; i < keys.size(); ++i) {
    if (!is_merge_key(keys[i])) {
      put(keys[i], items[i], true);
      continue;
    }
    for (Value& other : items[i].kind == Kind::list ? std::span(items[i].items) : std::span(&items[i], 1)) {
      if (other.kind != Kind::map)
        mistakes.add(keys[i].place, "'<<' merges a map or a list of maps, not " + describe(other));
      for (size_t k = 0; k < other.keys.size(); ++k) put(other.keys[k], other.items[k], false);
    }
  }
}

class Builder final : public YAML::EventHandler {
 public:
  explicit Builder(Place start) : start_(std::move(start)), text_(start_.source->text) {}

  Place place(const YAML::Mark& mark) const {
    return {start_.source, std::min(start_.offset + std::max(mark.pos, 0), text_.size())};
  }
  // The innermost bracket that is open, or null.
  const Place* open_bracket() const { return in_brackets() ? &open_.back().value.place : nullptr; }
  Mistakes& mistakes() { return mistakes_; }
  Value take() { return std::move(root_); }

  void OnDocumentStart(const YAML::Mark& /*mark*/) override { anchors_.clear(); }
  void OnDocumentEnd() override {}

  void OnNull(const YAML::Mark& mark, YAML::anchor_t anchor) override {
    Value value{.place = place(mark)};
    if (expects_key()) {
      const std::string_view word = text_.substr(value.place.offset, 4);
      if (word.size() == 4 && spells_nothing(word))
        value = {Kind::scalar, std::string(word), {}, {}, value.place};
    } else if (!open_.empty() && open_.back().value.kind == Kind::map) {
      const Value& key = open_.back().value.keys.back();
      value.place = key.place;  // the mark is that of whatever comes next
      if (!in_brackets() && text_.find(':', key.place.offset) == std::string_view::npos)
        mistakes_.add(key.place, "expected a colon and a space after the key");
    }
    add(std::move(value), anchor);
  }

  void OnScalar(const YAML::Mark& mark, const std::string& tag, YAML::anchor_t anchor,
                const std::string& text) override {
    Value value{.kind = Kind::scalar, .text = text, .place = content(mark, tag)};
    if (first_written(value) == '"' || first_written(value) == '\'') check_quoted(value);
    if (tag == "?" && in_brackets() && text.find('(') != std::string_view::npos &&
        std::count(text.begin(), text.end(), '(') > std::count(text.begin(), text.end(), ')') &&
        text_[std::min(value.place_of(text.size()).offset, text_.size() - 1)] == ',')
      mistakes_.add(value.place, "a comma ends a value between { } or [ ]; put this expression in quotes");
    add(std::move(value), anchor);
  }

  void OnAlias(const YAML::Mark& mark, YAML::anchor_t anchor) override {
    const auto found = anchors_.find(anchor);
    if (found == anchors_.end())
      throw InputError(place(mark), "this alias is inside the value that it names");
    add(copy(found->second, place(mark)), YAML::NullAnchor);
  }

  void OnSequenceStart(const YAML::Mark& mark, const std::string& tag, YAML::anchor_t anchor,
                       YAML::EmitterStyle::value style) override {
    open({.kind = Kind::list, .place = content(mark, tag)}, anchor, style);
  }
  void OnMapStart(const YAML::Mark& mark, const std::string& tag, YAML::anchor_t anchor,
                  YAML::EmitterStyle::value style) override {
    open({.kind = Kind::map, .place = content(mark, tag)}, anchor, style);
  }
  void OnSequenceEnd() override { close(); }
  void OnMapEnd() override {
    Value& map = open_.back().value;
    std::unordered_set<std::string_view> seen;
    for (const Value& key : map.keys)
      if (key.kind == Kind::scalar && !seen.insert(key.text).second)
        mistakes_.add(key.place,
                      "the key " + in_quotes(key.text) + " is given twice; keep one, or join them");
    if (std::any_of(map.keys.begin(), map.keys.end(), is_merge_key)) merge(map, mistakes_);
    close();
  }

 private:
  struct Open {
    Value value;
    YAML::anchor_t anchor;
    bool bracketed;
  };

  bool in_brackets() const { return !open_.empty() && open_.back().bracketed; }
  bool expects_key() const {
    if (open_.empty()) return false;
    const Value& parent = open_.back().value;
    return parent.kind == Kind::map && parent.keys.size() == parent.items.size();
  }

  // Where a value starts, after its anchor and tag. A tag of the user's would be dropped silently, and with
  // it the first word of `!x > 0`.
  Place content(const YAML::Mark& mark, const std::string& tag) {
    Place at = place(mark);
    while (at.offset < text_.size() && (text_[at.offset] == '&' || text_[at.offset] == '!')) {
      if (text_[at.offset] == '!' && tag != "?" && !is_standard(tag)) mistakes_.add(at, no_tags);
      const size_t end = text_.find_first_of(" \t\n[{,", at.offset);
      at.offset = std::min(text_.find_first_not_of(" \t\n", end), text_.size());
    }
    return at;
  }
  static bool is_standard(std::string_view tag) {
    constexpr std::string_view prefix = "tag:yaml.org,2002:";
    constexpr std::string_view types[] = {"str", "int", "float", "bool", "seq", "map"};
    return tag.starts_with(prefix) &&
           std::count(std::begin(types), std::end(types), tag.substr(prefix.size())) > 0;
  }

  void check_quoted(Value& value) {
    // yaml-cpp lets the end of the file close a quote.
    const char quote = first_written(value);
    size_t i = value.place.offset + 1;
    for (; i < text_.size(); ++i) {
      if (text_.substr(i).starts_with(quote == '"' ? "\\" : "''"))
        ++i;
      else if (text_[i] == quote)
        break;
    }
    if (i >= text_.size()) throw InputError(value.place, "this quote is never closed");
    if (value.text.find('\0') != std::string_view::npos)
      mistakes_.add(value.place, "text cannot hold a NUL character");
    repair_utf8(value.text, "ISO-8859-1");  // yaml-cpp writes the escapes \_ and \N as single bytes
  }

  Value copy(const Value& value, const Place& at) {
    copied_.depth = 0;
    measure(value, open_.size(), copied_);
    if (copied_.depth > limits::nesting) throw too_deep(at);
    if (copied_.values > limits::aliased_values || copied_.bytes > limits::aliased_bytes)
      throw InputError(at, "anchors and aliases copy more than the limit of " +
                               std::to_string(limits::aliased_values) + " values or " +
                               std::to_string(limits::aliased_bytes >> 20) + " MiB of text");
    return value;
  }

  void open(Value value, YAML::anchor_t anchor, YAML::EmitterStyle::value style) {
    if (open_.size() == limits::nesting) throw too_deep(value.place);
    open_.push_back({std::move(value), anchor, style == YAML::EmitterStyle::Flow});
  }
  void close() {
    Open done = std::move(open_.back());
    open_.pop_back();
    add(std::move(done.value), done.anchor);
  }

  void add(Value value, YAML::anchor_t anchor) {
    if (anchor != YAML::NullAnchor) anchors_[anchor] = copy(value, value.place);
    if (open_.empty()) {
      root_ = std::move(value);
    } else if (expects_key()) {
      if (value.kind != Kind::scalar)
        mistakes_.add(value.place, "expected a key, but found " + describe(value));
      open_.back().value.keys.push_back(std::move(value));
    } else {
      open_.back().value.items.push_back(std::move(value));
    }
  }

  Place start_;
  std::string_view text_;
  std::vector<Open> open_;
  std::unordered_map<YAML::anchor_t, Value> anchors_;
  Extent copied_;
  Value root_;
  Mistakes mistakes_;
};

// yaml-cpp's complaint, as what to do about it.
InputError explain(const YAML::Exception& error, const Builder& builder) {
  namespace said = YAML::ErrorMsg;
  Place at = builder.place(error.mark);
  const std::string_view text = at.source->text;
  const std::string_view line = text.substr(text.substr(0, at.offset).rfind('\n') + 1);
  const char c = at.source->text[at.offset];
  const Place* bracket = builder.open_bracket();
  if (bracket && (c == '[' || c == '{' || c == '?'))
    return {at, std::string("between { } or [ ], put quotes round a value that holds '") + c + "'"};
  if (bracket && (error.msg == said::END_OF_MAP_FLOW || error.msg == said::END_OF_SEQ_FLOW))
    return {*bracket, "this bracket is not closed, or a comma is missing inside it"};
  if (line.substr(0, line.find_first_not_of(" \t")).find('\t') != std::string_view::npos)
    return {at, "YAML does not allow tabs in indentation; use spaces"};
  if (const size_t tag = line.substr(0, line.find('\n')).find(": !"); tag != std::string_view::npos)
    return {{at.source, line.data() - text.data() + tag + 2}, no_tags};
  if (error.msg == said::MAP_VALUE)
    return {at,
            "unexpected ':'; check the indentation and that the line above has its colon, or put the value "
            "in quotes"};
  if (error.msg == said::END_OF_MAP || error.msg == said::END_OF_SEQ)
    return {at, "this does not belong to the entries above it; check its indentation, quotes and brackets"};
  if (error.msg == said::BLOCK_ENTRY)
    return {at, "'- ' starts a list item; remove the space after a minus sign, or put the value in quotes"};
  if (error.msg == said::EOF_IN_SCALAR) return {at, "a quote is never closed"};
  if (error.msg.starts_with(said::INVALID_ESCAPE) || error.msg == said::INVALID_HEX)
    return {at, "between double quotes a backslash starts an escape; use single quotes, or / in a path"};
  return {at, "invalid YAML: " + error.msg};
}

}  // namespace

Value parse_yaml(const Place& start) {
  refuse_endless_brackets(start);
  std::string text = start.source->text.substr(start.offset);
  if (text.starts_with("%YAML 1.")) text[0] = '#';  // yaml-cpp would read the version by the global locale
  std::istringstream stream(std::move(text));
  Builder builder(start);
  Value document{.place = start};
  try {
    YAML::Parser parser(stream);
    if (parser.HandleNextDocument(builder)) document = builder.take();
    // A closing "---" is harmless. yaml-cpp finds endless empty documents in a stray comma.
    if (parser.HandleNextDocument(builder)) {
      if (const Value extra = builder.take(); extra.kind != Kind::empty || parser)
        builder.mistakes().add(extra.place, "a second YAML document starts here; a file holds only one");
    }
  } catch (const YAML::Exception& error) {
    builder.mistakes().add(explain(error, builder));
  }
  builder.mistakes().throw_if_any();
  return document;
}

Value parse_document(Source source) {
  source.text = with_plain_spaces(source.text);

  return parse_yaml({std::make_shared<const Source>(std::move(source))});
}

Value read_document(const std::filesystem::path& file) {
  return parse_document(read_source(file, limits::model_bytes));
}

}  // namespace saltus::model
