#include "compare/table.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <variant>

#include "results/strings.hpp"

namespace saltus::compare {
namespace {

using Cell = std::variant<std::monostate, std::string, double, int64_t>;

struct Field {
  std::string key;      // in the CSV file
  std::string heading;  // for a person; empty to leave it out
  std::function<Cell(const Entry&)> cell;
};

Cell count_of(const Entry& entry, const std::vector<uint64_t>& counts, const std::string& name) {
  const std::vector<engine::Counter>& counters = entry.contender->layout().counters;
  for (size_t k = 0; k < counters.size(); ++k)
    if (counters[k].name == name) return static_cast<int64_t>(counts[k]);
  return {};
}

std::vector<std::string> counter_names(const Plan& plan) {
  std::vector<std::string> names;
  for (const Contender& contender : plan.contenders)
    for (const engine::Counter& counter : contender.layout().counters)
      if (std::find(names.begin(), names.end(), counter.name) == names.end()) names.push_back(counter.name);
  return names;
}

Cell certificate_of(const Entry& entry) {
  const std::optional<analysis::Certificate>& certificate = entry.result.findings.certificate;
  if (!certificate) return {};
  return certificate->holds ? "holds" : "not shown";
}

void add_goal_fields(std::vector<Field>& fields, const Plan& plan, bool flows) {
  fields.push_back({"reach_t", flows ? "goal: t" : "",
                    [](const Entry& e) { return e.arrival ? Cell(e.arrival->t) : Cell(); }});
  fields.push_back(
      {"reach_j", "goal: j", [](const Entry& e) { return e.arrival ? Cell(e.arrival->j) : Cell(); }});
  for (const std::string& name : counter_names(plan)) {
    const size_t suffix = name.rfind("_evaluations");
    fields.push_back(
        {"reach_" + name, "goal: " + (suffix == std::string::npos ? name : name.substr(0, suffix) + "s"),
         [name](const Entry& e) { return e.arrival ? count_of(e, e.arrival->counters, name) : Cell(); }});
  }
}

std::vector<Field> fields_of(const Plan& plan) {
  const bool flows = std::any_of(plan.contenders.begin(), plan.contenders.end(),
                                 [](const Contender& each) { return !each.loaded->system().is_discrete(); });
  std::vector<Field> fields{{"name", "name", [](const Entry& e) { return e.contender->name; }},
                            {"termination", "termination",
                             [](const Entry& e) { return std::string(name(e.result.outcome.termination)); }},
                            {"t", flows ? "t" : "", [](const Entry& e) { return e.result.outcome.t; }},
                            {"j", "jumps", [](const Entry& e) { return e.result.outcome.j; }}};
  for (size_t k = 0; k < plan.quantities.size(); ++k) {
    const std::string& name = plan.quantities[k].name;
    const bool shown = plan.goal ? name == plan.goal->quantity : k < 4;
    fields.push_back({"final_" + name, shown ? "final " + name : "", [k](const Entry& e) {
                        return std::isnan(e.final_values[k]) ? Cell() : Cell(e.final_values[k]);
                      }});
  }
  if (plan.goal) add_goal_fields(fields, plan, flows);
  fields.push_back({"certificate", "certificate", certificate_of});
  for (const std::string& name : counter_names(plan))
    fields.push_back({name, "", [name](const Entry& e) { return count_of(e, e.result.counters, name); }});
  fields.push_back({"seconds", "", [](const Entry& e) { return e.result.outcome.statistics.seconds; }});
  return fields;
}

std::string for_person(const Cell& cell) {
  if (const auto* text = std::get_if<std::string>(&cell)) return *text;
  if (const auto* number = std::get_if<double>(&cell)) return results::rounded(*number);
  if (const auto* count = std::get_if<int64_t>(&cell)) return std::to_string(*count);
  return "-";
}

std::string for_csv(const Cell& cell) {
  if (const auto* number = std::get_if<double>(&cell)) return results::exact(*number);
  return std::holds_alternative<std::monostate>(cell) ? "" : results::csv_text(for_person(cell));
}

}  // namespace

report::Table short_table(const Plan& plan, const std::vector<Entry>& entries) {
  report::Table table{{}, std::vector<std::vector<std::string>>(entries.size())};
  for (const Field& field : fields_of(plan)) {
    const auto is_blank = [&](const Entry& entry) {
      return std::holds_alternative<std::monostate>(field.cell(entry));
    };
    if (field.heading.empty() || std::all_of(entries.begin(), entries.end(), is_blank)) continue;
    table.header.push_back(field.heading);
    for (size_t k = 0; k < entries.size(); ++k) table.rows[k].push_back(for_person(field.cell(entries[k])));
  }
  return table;
}

std::string csv_table(const Plan& plan, const std::vector<Entry>& entries) {
  const std::vector<Field> fields = fields_of(plan);
  std::string text;
  const auto add_row = [&](const auto& cell) {
    for (const Field& field : fields) text += for_csv(cell(field)) + (&field == &fields.back() ? '\n' : ',');
  };
  add_row([](const Field& field) { return field.key; });
  for (const Entry& entry : entries) add_row([&](const Field& field) { return field.cell(entry); });
  return text;
}

}  // namespace saltus::compare
