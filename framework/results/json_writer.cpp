#include <cmath>
#include <nlohmann/json.hpp>
#include <utility>

#include "results/fields.hpp"
#include "results/strings.hpp"

namespace saltus::results {
namespace {

using OrderedJson = nlohmann::ordered_json;

std::string text_of(const OrderedJson& json) {
  return json.dump(2, ' ', false, OrderedJson::error_handler_t::replace);
}

class Writer {
 public:
  template <class T>
  void operator()(const std::string& key, T& value) {
    add(key, of(value));
  }
  void if_known(const std::string& key, double value) {
    if (!std::isnan(value)) add(key, value);
  }
  template <class T>
  void if_known(const std::string& key, std::optional<T>& value) {
    if (value) add(key, of(*value));
  }
  template <class T>
  void added(const std::string& key, T& value) {
    add(key, of(value));
  }
  void derived(const std::string& key, double value) { add(key, value); }
  template <class Body>
  void group(const std::string& key, Body body) {
    OrderedJson outer = std::exchange(object_, OrderedJson::object());
    body();
    OrderedJson inner = std::exchange(object_, std::move(outer));
    add(key, std::move(inner));
  }
  template <class T>
  void by_name(const std::string& key, std::vector<T>& items) {
    group(key, [&] {
      for (T& item : items) add(item.name, of(item));
    });
  }
  template <class T, class Body>
  void if_present(const std::string& key, std::optional<T>& value, Body body) {
    if (value) group(key, [&] { body(*value); });
  }
  template <class T, class Body>
  void by_path(const std::string& key, std::vector<T>& items, Body body) {
    if (items.empty()) return;
    OrderedJson tree = OrderedJson::object();
    for (T& item : items) {
      OrderedJson* place = &tree;
      for (size_t first = 0, dot = 0; dot != std::string::npos; first = dot + 1) {
        dot = item.key.find('.', first);
        place = &(*place)[item.key.substr(first, dot - first)];
      }
      OrderedJson outer = std::exchange(object_, OrderedJson::object());
      body(item);
      *place = std::exchange(object_, std::move(outer));
    }
    add(key, std::move(tree));
  }
  void values(const std::string& key, const std::vector<engine::Variable>& variables,
              std::vector<double>& all) {
    all.resize(engine::Layout::extent(variables), engine::not_a_number);
    group(key, [&] {
      for (const engine::Variable& v : variables) {
        const double* first = all.data() + v.offset;
        add(v.name,
            v.is_vector ? OrderedJson(OrderedJson::array_t(first, first + v.size)) : OrderedJson(*first));
      }
    });
  }
  void modes(const std::string& key, std::vector<analysis::Automaton>& automata) {
    if (automata.empty()) return add(key, nullptr);
    if (automata.size() == 1 && automata[0].name.empty()) return add(key, automata[0].mode);
    group(key, [&] {
      for (const analysis::Automaton& automaton : automata) add(automaton.name, automaton.mode);
    });
  }

  template <class T>
  static OrderedJson of(T& value) {
    if constexpr (std::is_arithmetic_v<T> || std::is_same_v<T, std::string>) {
      return value;
    } else if constexpr (std::is_enum_v<T>) {
      using analysis::name;
      return std::string(name(value));
    } else {
      Writer inner;
      fields(inner, value);
      return std::move(inner.object_);
    }
  }

 private:
  template <class T>
  static OrderedJson of(std::optional<T>& value) {
    return value ? of(*value) : OrderedJson();
  }
  template <class T>
  static OrderedJson of(std::vector<T>& items) {
    OrderedJson list = OrderedJson::array();
    for (T& item : items) list.push_back(of(item));
    return list;
  }
  template <class T>
  static OrderedJson of(std::map<std::string, T>& items) {
    Writer inner;
    for (const auto& [key, value] : items) inner.add(key, entry(value));
    return std::move(inner.object_);
  }
  static OrderedJson entry(const std::string& text) { return text; }
  // Counters are among these, so whole numbers have no fraction.
  static OrderedJson entry(double value) {
    return std::abs(value) < 1e15 && value == std::trunc(value) ? OrderedJson(static_cast<int64_t>(value))
                                                                : OrderedJson(value);
  }

  // The keys are distinct. The library's own insertion searches them all, which is quadratic in the states.
  void add(const std::string& key, OrderedJson value) {
    object_.get_ref<OrderedJson::object_t&>().emplace_back(key, std::move(value));
  }

  OrderedJson object_ = OrderedJson::object();
};

}  // namespace

std::string json_string(std::string_view text) { return text_of(std::string(text)); }

std::string to_json(const Record& record) {
  Record copy = record;  // the list of fields also serves the reader, so it wants them mutable
  return text_of(Writer::of(copy)) + '\n';
}

}  // namespace saltus::results
