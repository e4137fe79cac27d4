#include "python/document.hpp"

#include <nanobind/ndarray.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

#include <array>
#include <charconv>
#include <map>

#include "model/data.hpp"
#include "model/error.hpp"

namespace saltus::python {
namespace {

namespace nb = nanobind;
using model::Value;

template <class T>
std::vector<T> elements(nb::handle owner, const char* name) {
  const auto array = nb::cast<nb::ndarray<const T, nb::c_contig>>(owner.attr(name));
  return {array.data(), array.data() + array.size()};
}

Value number_list(std::span<const double> numbers, const model::Place& place) {
  Value list{.kind = Value::Kind::list, .place = place};
  list.items.reserve(numbers.size());
  for (const double number : numbers) {
    std::array<char, 32> digits{};
    char* end = std::to_chars(digits.data(), digits.data() + digits.size(), number).ptr;
    list.items.push_back({.kind = Value::Kind::scalar, .text = {digits.data(), end}, .place = place});
  }
  return list;
}

// With no file to point into, each text is a source of its own, named by the keys that lead to it.
class Converter {
 public:
  Value convert(nb::handle object, const std::string& path) {
    if (nb::isinstance<nb::str>(object)) return scalar(nb::cast<std::string>(object), path);
    if (nb::isinstance(object, matrix_type_)) return matrix(object, path);
    Value value{.place = place(path, "")};
    if (nb::isinstance<nb::dict>(object)) {
      value.kind = Value::Kind::map;
      for (const auto& [key, item] : nb::borrow<nb::dict>(object)) {
        value.keys.push_back(scalar(nb::cast<std::string>(key), path));
        value.items.push_back(convert(item, path + "." + value.keys.back().text));
      }
    } else if (!object.is_none()) {
      value.kind = Value::Kind::list;
      for (const nb::handle item : object) append(value, item, path);
    }
    return value;
  }

  // A matrix stays a data file where the model takes one, and elsewhere becomes a list.
  void place_matrices(Value& document) const {
    if (!originals_.empty()) place_matrices(document, Role::model, states_equations(document));
  }

 private:
  enum class Role { model, data_section, data, other };

  static bool states_equations(const Value& owner) {
    const Value* plugin = owner.find("plugin");
    return plugin == nullptr || plugin->text == "equations";
  }

  void place_matrices(Value& value, Role role, bool has_equations) const {
    if (value.matrix) return place_matrix(value, role == Role::data);
    for (size_t i = 0; i < value.items.size(); ++i) {
      Value& item = value.items[i];
      const std::string_view key = value.keys.empty() ? "" : std::string_view(value.keys[i].text);
      if (role == Role::data_section)
        place_matrices(item, Role::data, has_equations);
      else if (role == Role::model && key == "objective")
        place_matrices(item, Role::model, false);
      else if (role == Role::model && !has_equations && (key == "parameters" || key == "initial"))
        place_matrices(item, Role::data_section, has_equations);
      else
        place_matrices(item, Role::other, has_equations);
    }
  }

  void place_matrix(Value& value, bool takes_file) const {
    const nb::handle original = originals_.at(value.matrix);
    if (takes_file) return nb::setattr(original, "is_file", nb::bool_(true));
    const model::Matrix& data = *value.matrix;
    if (!data.row_starts.empty()) throw model::InputError(value.place, "a sparse matrix cannot be used here");
    Value list{.kind = Value::Kind::list, .place = value.place};
    if (nb::cast<bool>(original.attr("is_flat"))) {
      list = number_list(data.values, value.place);
    } else {
      for (size_t row = 0; row < data.rows; ++row)
        list.items.push_back(number_list({&data.values[row * data.columns], data.columns}, value.place));
    }
    list.is_assigned = value.is_assigned;
    value = std::move(list);
  }

  Value matrix(nb::handle object, const std::string& path) {
    Value value{Value::Kind::scalar, nb::cast<std::string>(object.attr("path")), {}, {}, place(path, "")};
    value.matrix = std::make_shared<const model::Matrix>(
        model::Matrix{nb::cast<size_t>(object.attr("rows")), nb::cast<size_t>(object.attr("columns")),
                      elements<double>(object, "values"), elements<int32_t>(object, "row_starts"),
                      elements<int32_t>(object, "column_indices"),
                      nb::cast<std::vector<std::string>>(object.attr("column_names"))});
    originals_.emplace(value.matrix, object);
    return value;
  }

  // The numbers of an array share its place.
  void append(Value& list, nb::handle item, const std::string& path) {
    if (nb::isinstance<nb::str>(item))
      if (Value number{Value::Kind::scalar, nb::cast<std::string>(item), {}, {}, list.place}; number.number())
        return list.items.push_back(std::move(number));
    list.items.push_back(convert(item, path + "[" + std::to_string(list.items.size()) + "]"));
  }
  Value scalar(const std::string& text, const std::string& path) const {
    return {Value::Kind::scalar, text, {}, {}, place(path, text)};
  }
  model::Place place(const std::string& path, const std::string& text) const {
    return {std::make_shared<model::Source>(model::Source{path, folder_, text})};
  }

  std::filesystem::path folder_ = std::filesystem::current_path();
  nb::object matrix_type_ = nb::module_::import_("saltus._arrays").attr("Matrix");
  std::map<std::shared_ptr<const model::Matrix>, nb::handle> originals_;
};

}  // namespace

Value read_model(nb::handle model, const nb::dict& changes) {
  Converter converter;
  Value document = nb::isinstance<nb::bytes>(model)
                       ? model::read_document(nb::borrow<nb::bytes>(model).c_str())
                       : converter.convert(model, "model");
  for (const auto& [key, value] : changes) {
    const auto path = nb::cast<std::string>(key);
    model::assign(document, path, converter.convert(value, "set " + path));
  }
  converter.place_matrices(document);
  return document;
}

nb::object to_text(std::string_view text) {
  return nb::bytes(text.data(), text.size()).attr("decode")("utf-8", "replace");
}

}  // namespace saltus::python
