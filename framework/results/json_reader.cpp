#include <fstream>
#include <nlohmann/json.hpp>

#include "model/error.hpp"
#include "results/fields.hpp"
#include "results/stored.hpp"

namespace saltus::results {
namespace {

using Json = nlohmann::json;

// It ignores keys that it does not know, since later releases may add some to the same format.
class Reader {
 public:
  Reader(const Json& object, std::string path) : object_(&object), path_(std::move(path)) {}

  template <class T>
  void operator()(const std::string& key, T& value) {
    read(at(key), value, path_ + key);
  }
  template <class T>
  void if_known(const std::string& key, T& value) {
    if (object_->contains(key)) (*this)(key, value);
  }
  template <class T>
  void added(const std::string& key, T& value) {
    if_known(key, value);
  }
  void derived(const std::string& /*key*/, double /*value*/) {}
  template <class Body>
  void group(const std::string& key, Body body) {
    const Reader outer = *this;
    *this = Reader(at(key), path_ + key + ".");
    body();
    *this = outer;
  }
  template <class T>
  void by_name(const std::string& key, std::vector<T>& items) {
    for (const auto& item : at(key).items()) {
      items.emplace_back().name = item.key();
      read(item.value(), items.back(), path_ + key + "." + item.key());
    }
  }
  template <class T, class Body>
  void if_present(const std::string& key, std::optional<T>& value, Body body) {
    if (object_->contains(key)) group(key, [&] { body(value.emplace()); });
  }
  // An item is known by its `reason`, which is text where a step of a path would be an object.
  template <class T, class Body>
  void by_path(const std::string& key, std::vector<T>& items, Body body, const std::string& path = "") {
    constexpr size_t longest_path = 1000;
    if (!object_->contains(key)) return;
    group(key, [&] {
      expect(object_->is_object() && path.size() < longest_path, path_, "an object");
      if (object_->contains("reason") && at("reason").is_string()) {
        items.emplace_back().key = path;
        return body(items.back());
      }
      for (const auto& item : object_->items())
        by_path(item.key(), items, body, (path.empty() ? "" : path + ".") + item.key());
    });
  }
  void values(const std::string& key, const std::vector<engine::Variable>& variables,
              std::vector<double>& all) {
    group(key, [&] {
      for (const engine::Variable& variable : variables) {
        std::vector<double> own(1);
        variable.is_vector ? (*this)(variable.name, own) : (*this)(variable.name, own[0]);
        all.insert(all.end(), own.begin(), own.end());
      }
    });
  }
  // The automata have the same modes.
  void modes(const std::string& /*key*/, std::vector<analysis::Automaton>& /*automata*/) {}

 private:
  static void expect(bool is_so, const std::string& path, const char* what) {
    if (!is_so) throw std::runtime_error("'" + path + "' should be " + what);
  }
  const Json& at(const std::string& key) const {
    if (!object_->contains(key)) throw std::runtime_error("the key '" + path_ + key + "' is missing");
    return (*object_)[key];
  }

  template <class T>
  static void read(const Json& json, T& value, const std::string& path) {
    if constexpr (std::is_same_v<T, bool>) {
      expect(json.is_boolean(), path, "true or false");
      value = json.get<bool>();
    } else if constexpr (std::is_integral_v<T>) {
      expect(json.is_number_unsigned() && json.get<uint64_t>() < uint64_t{1} << 53, path, "a count");
      value = json.get<T>();
    } else if constexpr (std::is_same_v<T, double>) {
      expect(json.is_number() || json.is_null(), path, "a number");
      value = json.is_null() ? engine::not_a_number : json.get<double>();
    } else if constexpr (std::is_same_v<T, std::string>) {
      expect(json.is_string(), path, "text");
      value = json.get<std::string>();
    } else if constexpr (std::is_enum_v<T>) {
      using analysis::name;
      for (size_t k = 0; k < count_of(value); ++k)
        if (value = static_cast<T>(k); json.is_string() && json.get<std::string>() == name(value)) return;
      expect(false, path, "one of the names that this release knows");
    } else {
      Reader inner(json, path + ".");
      fields(inner, value);
    }
  }
  template <class T>
  static void read(const Json& json, std::optional<T>& value, const std::string& path) {
    if (!json.is_null()) read(json, value.emplace(T{}), path);
  }
  template <class T>
  static void read(const Json& json, std::vector<T>& items, const std::string& path) {
    expect(json.is_array(), path, "a list");
    items.clear();
    for (const Json& item : json) read(item, items.emplace_back(), path + "[]");
  }
  template <class T>
  static void read(const Json& json, std::map<std::string, T>& items, const std::string& path) {
    for (const auto& item : json.items()) read(item.value(), items[item.key()], path + "." + item.key());
  }

  static size_t count_of(engine::Termination /*any*/) {
    return static_cast<size_t>(engine::Termination::stalled) + 1;
  }
  template <class Enum>
  static size_t count_of(Enum value) {
    return analysis::names(value).size();
  }

  const Json* object_;
  std::string path_;
};

void lay_out(std::vector<engine::Variable>& variables, const std::vector<double>& values) {
  size_t offset = 0;
  for (engine::Variable& variable : variables) {
    variable.offset = offset;
    offset += variable.size;
    if (offset > values.size()) break;
  }
  if (offset != values.size())
    throw std::runtime_error("the sizes of the variables do not match their values");
}

}  // namespace

Record read_record(const std::filesystem::path& folder) {
  const std::filesystem::path path = folder / "result.json";
  std::ifstream file(path);
  if (!file)
    throw model::InputError("cannot read " + path.string() + ": " + std::generic_category().message(errno) +
                            "; expected the folder of a finished `saltus simulate --out`");
  try {
    const Json json = Json::parse(file);
    Reader reader(json, "");
    int64_t format = 0;
    reader("format", format);
    if (format != result_format)
      throw std::runtime_error("it has format " + std::to_string(format) +
                               ", and this release reads format " + std::to_string(result_format));
    Record record;
    reader.group("variables", [&] { variable_fields(reader, record); });  // they name the final values
    fields(reader, record);
    lay_out(record.states, record.final_state);
    lay_out(record.outputs, record.final_outputs);
    return record;
  } catch (const std::exception& error) {
    std::string_view cause = error.what();
    if (cause.starts_with("[json.")) cause.remove_prefix(cause.find(' ') + 1);
    throw model::InputError(path.string() + ": " + std::string(cause));
  }
}

}  // namespace saltus::results
