#include "python/document.hpp"

#include <nanobind/stl/string.h>

namespace saltus::python {
namespace {

namespace nb = nanobind;
using model::Value;

// With no file to point into, each text is a source of its own, named by the keys that lead to it.
class Converter {
 public:
  Value convert(nb::handle object, const std::string& path) const {
    if (nb::isinstance<nb::str>(object)) return scalar(nb::cast<std::string>(object), path);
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

 private:
  // The numbers of an array share its place.
  void append(Value& list, nb::handle item, const std::string& path) const {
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
};

}  // namespace

Value read_model(nb::handle model, const nb::dict& changes) {
  const Converter converter;
  Value document = nb::isinstance<nb::bytes>(model)
                       ? model::read_document(nb::borrow<nb::bytes>(model).c_str())
                       : converter.convert(model, "model");
  for (const auto& [key, value] : changes) {
    const auto path = nb::cast<std::string>(key);
    model::assign(document, path, converter.convert(value, "set " + path));
  }
  return document;
}

nb::object to_text(std::string_view text) {
  return nb::bytes(text.data(), text.size()).attr("decode")("utf-8", "replace");
}

}  // namespace saltus::python
