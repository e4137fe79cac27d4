#include "fmu/values.hpp"

#include <saltus/instance.hpp>

#include <algorithm>
#include <array>
#include <cmath>

#include "expressions/spelling.hpp"

namespace saltus::fmu {
namespace {

[[noreturn]] void refuse_at(saltus_host* host, const saltus_node& place, const std::string& why) {
  host->report(host, SALTUS_ERROR, &place, 0, why.c_str());
  throw Reported{};
}

template <class Integer>
bool is_whole(double value) {
  // The upper end is a power of two, so it is exact.
  return value == std::floor(value) && value >= static_cast<double>(std::numeric_limits<Integer>::min()) &&
         value < std::ldexp(1.0, std::numeric_limits<Integer>::digits);
}

bool fits(Type type, double value) {
  switch (type) {
    case Type::float32: return std::abs(value) <= std::numeric_limits<float>::max();
    case Type::int8: return is_whole<int8_t>(value);
    case Type::uint8: return is_whole<uint8_t>(value);
    case Type::int16: return is_whole<int16_t>(value);
    case Type::uint16: return is_whole<uint16_t>(value);
    case Type::int32: return is_whole<int32_t>(value);
    case Type::uint32: return is_whole<uint32_t>(value);
    case Type::int64: return is_whole<int64_t>(value);
    case Type::uint64: return is_whole<uint64_t>(value);
    case Type::boolean: return is_whole<bool>(value);
    default: return std::isfinite(value);
  }
}

const saltus_node* entry_of(const saltus_node& map, std::string_view key) {
  for (size_t i = 0; map.kind == SALTUS_MAP && i < map.size; ++i)
    if (map.keys[i].text == key) return &map.items[i];
  return nullptr;
}

void gather_scalars(const saltus_node& node, std::vector<const saltus_node*>& all) {
  if (node.kind != SALTUS_LIST) return all.push_back(&node);
  for (size_t i = 0; i < node.size; ++i) gather_scalars(node.items[i], all);
}

class ValueReader {
 public:
  ValueReader(saltus_host* host, Description& description) : host_(host), description_(description) {}

  GivenValues read(const saltus_node& values) {
    if (values.kind == SALTUS_EMPTY) return {};
    if (values.kind != SALTUS_MAP)
      refuse_at(host_, values, "'values' must be a map of the unit's names to values");
    gather(values, "");
    // Structural parameters give the sizes of the others.
    for (const bool structural : {true, false}) {
      for (const auto& [variable, node] : entries_)
        if ((variable->causality == Causality::structural) == structural) read(*variable, *node);
      description_.update_sizes();
    }
    return std::move(given_);
  }

 private:
  // --set makes {body: {mass: 2}} of the name body.mass.
  void gather(const saltus_node& map, const std::string& prefix) {
    for (size_t i = 0; i < map.size; ++i) {
      const std::string name = prefix + map.keys[i].text;
      const saltus_node& item = map.items[i];
      if (item.kind == SALTUS_MAP && !description_.by_name.contains(name)) {
        gather(item, name + ".");
        continue;
      }
      const Variable& variable = variable_named(host_, description_, name, map.keys[i]);
      if (!variable.is_settable || variable.type == Type::other)
        refuse_at(host_, map.keys[i],
                  "'" + name + "' cannot be set: " +
                      (variable.type == Type::other ? "its type is not supported"
                                                    : "the unit fixes or calculates it"));
      std::erase_if(entries_, [&](const auto& entry) { return entry.first == &variable; });
      entries_.emplace_back(&variable, &item);
    }
  }

  void read(const Variable& variable, const saltus_node& node) {
    if (node.kind == SALTUS_MAP) return read_table(variable, node);
    std::vector<const saltus_node*> scalars;
    gather_scalars(node, scalars);
    if (node.kind != SALTUS_LIST) scalars.resize(variable.size, &node);
    if (scalars.size() != variable.size)
      refuse_at(host_, node,
                "'" + variable.name + "' has " + std::to_string(variable.size) + " elements, but " +
                    std::to_string(scalars.size()) +
                    " are given; an input over time is written {table: ROWS}");
    Constant& constant = given_.constants.emplace_back(Constant{&variable});
    for (const saltus_node* scalar : scalars) {
      if (variable.is_number())
        constant.numbers.push_back(checked(variable, number(*scalar), *scalar));
      else
        constant.texts.emplace_back(scalar->text);
    }
    if (variable.causality == Causality::structural && constant.numbers.size() == 1)
      description_.variables[description_.by_name[variable.name]].start = std::max(0.0, constant.numbers[0]);
  }

  static double number(const saltus_node& scalar) {
    const std::string_view text = scalar.text;
    return text == "true" || text == "True" ? 1 : text == "false" || text == "False" ? 0 : scalar.number;
  }

  double checked(const Variable& variable, double value, const saltus_node& place) const {
    if (fits(variable.type, value)) return value;
    refuse_at(host_, place,
              "'" + variable.name + "' must be " +
                  (variable.type == Type::boolean   ? "true or false"
                   : variable.type <= Type::float64 ? "a finite number"
                                                    : "a whole number in the range of its type"));
  }

  void read_table(const Variable& variable, const saltus_node& map) {
    if (variable.causality != Causality::input || !variable.is_number())
      refuse_at(host_, map, "'" + variable.name + "' is not a numeric input, so it takes no table");
    static constexpr std::array<std::string_view, 3> keys{"table", "column", "hold"};
    for (const saltus_node& key : std::span(map.keys, map.size))
      if (std::find(keys.begin(), keys.end(), key.text) == keys.end())
        refuse_at(host_, key, expressions::unknown_name("key", key.text, keys));
    const saltus_node *rows = entry_of(map, "table"), *hold = entry_of(map, "hold");
    if (rows == nullptr)
      refuse_at(host_, map, "an input over time needs 'table': rows of [time, value], or a file");
    if (hold != nullptr && !fits(Type::boolean, number(*hold)))
      refuse_at(host_, *hold, "'hold' must be true or false");
    const saltus_matrix* data = host_->data(host_, rows, nullptr);
    if (data == nullptr) throw Reported{};
    if (data->row_starts != nullptr || data->rows == 0)
      refuse_at(host_, *rows, "the table must be dense, with a row or more");
    const size_t first = first_column(variable, *data, entry_of(map, "column"), *rows);

    Table& table = given_.tables.emplace_back(Table{&variable});
    table.holds = !variable.is_continuous || (hold != nullptr && number(*hold) == 1);
    for (size_t i = 0; i < data->rows; ++i) {
      const double* row = data->values + i * data->columns;
      if (i > 0 && row[0] < table.times.back())
        refuse_at(host_, *rows,
                  "the table is not sorted: row " + std::to_string(i + 1) + " goes back in time");
      table.times.push_back(row[0]);
      for (size_t k = 0; k < variable.size; ++k)
        table.values.push_back(checked(variable, row[first + k], *rows));
    }
  }

  size_t first_column(const Variable& variable, const saltus_matrix& data, const saltus_node* column,
                      const saltus_node& rows) const {
    size_t first = 1;
    if (column != nullptr) {
      const std::vector<std::string_view> names(
          data.column_names, data.column_names + (data.column_names != nullptr ? data.columns : 0));
      first = std::find(names.begin(), names.end(), column->text) - names.begin();
      if (first == names.size())
        refuse_at(host_, *column, expressions::unknown_name("column", column->text, names));
      if (first == 0) refuse_at(host_, *column, "the first column of the table must be the time");
    }
    if (column != nullptr ? first + variable.size > data.columns : first + variable.size != data.columns)
      refuse_at(host_, rows,
                "the table has " + std::to_string(data.columns) + " columns, but needs the time and " +
                    std::to_string(variable.size) + " for '" + variable.name +
                    "'; 'column' picks one by name");
    return first;
  }

  saltus_host* host_;
  Description& description_;
  std::vector<std::pair<const Variable*, const saltus_node*>> entries_;
  GivenValues given_;
};

}  // namespace

void Table::evaluate(double since, double t, double* out) const {
  const size_t size = variable->size,
               next = std::upper_bound(times.begin(), times.end(), since) - times.begin();
  const double* row = values.data() + (next == 0 ? 0 : next - 1) * size;
  std::copy_n(row, size, out);
  if (holds || next == 0 || next == times.size()) return;
  const double fraction = (t - times[next - 1]) / (times[next] - times[next - 1]);
  for (size_t k = 0; k < size; ++k) out[k] = std::lerp(row[k], row[size + k], fraction);
}

bool Table::steps_at(double t) const {
  const auto [first, end] = std::equal_range(times.begin(), times.end(), t);
  if (first == end) return false;
  const auto row = [&](auto time) { return values.data() + (time - times.begin()) * variable->size; };
  const double* before = row(holds && first != times.begin() ? first - 1 : first);
  return !std::equal(before, before + variable->size, row(end - 1));
}

const Variable& variable_named(saltus_host* host, const Description& description, const std::string& name,
                               const saltus_node& place) {
  if (const auto found = description.by_name.find(name); found != description.by_name.end())
    return description.variables[found->second];
  std::vector<std::string_view> known;
  known.reserve(description.by_name.size());
  for (const auto& entry : description.by_name) known.emplace_back(entry.first);
  refuse_at(host, place, expressions::unknown_name("variable", name, known));
}

GivenValues read_values(saltus_host* host, const saltus_node* values, Description& description) {
  return values != nullptr ? ValueReader(host, description).read(*values) : GivenValues{};
}

}  // namespace saltus::fmu
