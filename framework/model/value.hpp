// A YAML document as plain data, in which every value remembers where it was written.
#pragma once

#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace saltus::model {

struct Source {
  std::string name;              // as messages show it: a path, or "--set ..."
  std::filesystem::path folder;  // what its paths are relative to
  std::string text;              // UTF-8
};

struct Place {
  std::shared_ptr<const Source> source;  // null if there is no place
  size_t offset = 0;                     // bytes into the text
};

struct Matrix;

struct Value {
  enum class Kind { empty, scalar, list, map };
  Kind kind = Kind::empty;
  std::string text;          // a scalar's
  std::vector<Value> keys;   // a map's, in the file's order and without duplicates
  std::vector<Value> items;  // a list's items or a map's values
  Place place;
  bool is_assigned = false;              // `assign` put it here
  bool is_varied = false;                // it is saltus_host::varied
  std::shared_ptr<const Matrix> matrix;  // data in memory, in place of the file that a scalar names

  // A map's value, or null. It searches the keys one by one.
  const Value* find(std::string_view key) const;
  // The finite number that a scalar spells, in any locale.
  std::optional<double> number() const;
  // The place of a byte of a scalar's text, allowing for quotes and folded lines.
  Place place_of(size_t offset) const;
};

// These throw InputError.
Value read_document(const std::filesystem::path& file);
Value parse_document(Source source);
// Changes or adds one key, given as "KEY.PATH=VALUE". A path picks from a list as `x[2]`, `x.2` or
// `jumps.NAME`.
void assign(Value& document, std::string_view assignment);
// The same with no parsing. New keys and mistakes take the path's place, or else the value's.
void assign(Value& document, std::string_view path, Value value, const Place& path_place = {});
// The value at such a path, which is added empty if it is missing.
Value& entry_at(Value& document, std::string_view path);

// What a message calls a value that it did not expect: "'abc'", "a list", "a map" or "nothing".
std::string describe(const Value& value);

// YAML that parse_document reads back as the same value.
std::string to_yaml(const Value& value);

}  // namespace saltus::model
