#include "sweep/plan.hpp"

#include <algorithm>
#include <cmath>
#include <fstream>
#include <set>

#include "model/text.hpp"
#include "report/text.hpp"
#include "results/strings.hpp"
#include "simulation/variations.hpp"
#include "sweep/digest.hpp"

namespace saltus::sweep {
namespace {

namespace fs = std::filesystem;
using model::InputError;
using model::Value;

// One thread for each run, so that no sum depends on how many there are.
loader::Options for_one_run(loader::Options options) {
  options.threads = 1;
  options.quiet = true;
  return options;
}

std::string text_cell(std::string_view text) { return results::csv_text(results::printable(text)); }
std::string number_cell(double x) { return std::isnan(x) ? "" : results::exact(x); }
std::string last_cells(std::string_view reason, int64_t run) {
  return text_cell(reason) + ',' + std::to_string(run) + '\n';
}

// The first mistake, without its place.
std::string_view cause(const InputError& error) {
  std::string_view line = error.what();
  line = line.substr(0, line.find('\n'));
  const size_t colon = line.find(": ");
  const bool has_place =
      colon != std::string_view::npos && colon > 0 && line[colon - 1] >= '0' && line[colon - 1] <= '9';
  return has_place ? line.substr(colon + 2) : line;
}

std::string file_digest(const fs::path& path) {
  std::error_code ignored;
  if (!fs::is_regular_file(path, ignored)) return "";  // a pipe cannot be read again
  std::ifstream file(path, std::ios::binary);
  std::string block(size_t{1} << 16, '\0');
  uint64_t sum = digest("");
  while (file.read(block.data(), std::ssize(block)).gcount() > 0)
    sum = digest({block.data(), static_cast<size_t>(file.gcount())}, sum);
  return std::to_string(sum);
}

using Sources = std::map<const model::Source*, std::shared_ptr<const model::Source>>;

void count_apart(Value& value, Sources& own) {
  if (auto& source = value.place.source) {
    auto& alias = own[source.get()];
    if (!alias) alias = {std::make_shared<std::shared_ptr<const model::Source>>(source), source.get()};
    source = alias;
  }
  for (Value& key : value.keys) count_apart(key, own);
  for (Value& item : value.items) count_apart(item, own);
}

}  // namespace

void Plan::Group::include(const std::vector<engine::Variable>& more) {
  for (const engine::Variable& variable : more) {
    const auto [entry, is_new] = index.try_emplace(variable.name, variables.size());
    if (is_new) variables.push_back(variable);
    engine::Variable& known = variables[entry->second];
    known.size = std::max(known.size, variable.size);
    known.is_vector = known.is_vector || variable.is_vector;
  }
  size_t offset = 0;
  for (engine::Variable& variable : variables) offset = (variable.offset = offset) + variable.size;
}

bool Plan::Group::write(std::string& row, const std::vector<engine::Variable>& own,
                        const std::vector<double>& values) const {
  std::vector<const double*> cells(engine::Layout::extent(variables));
  size_t placed = 0;
  for (const engine::Variable& variable : own) {
    const auto entry = index.find(variable.name);
    if (entry == index.end()) continue;
    const engine::Variable& room = variables[entry->second];
    for (size_t k = 0; k < std::min(variable.size, room.size) && variable.offset + k < values.size();
         ++k, ++placed)
      cells[room.offset + k] = &values[variable.offset + k];
  }
  for (const double* cell : cells) row.append(cell != nullptr ? results::exact(*cell) : "") += ',';
  return placed == values.size();
}

Plan::Plan(const Request& request)
    : request_(request), points_(request), loader_(for_one_run(request.loading)) {
  for (const int64_t run : points_.landmarks_from(include_first_valid())) {
    try {
      include(*load(request_.document, run));
    } catch (const InputError&) {  // its row will say why
    }
  }
  manifest_.command = request.command;
  manifest_.versions = report::versions_text(simulation::versions());
  manifest_.runs = points_.size();
  name_columns();
  list_inputs();
}

std::unique_ptr<loader::Loaded> Plan::load(Value document, int64_t run) const {
  for (const Key& key : points_.keys())
    model::assign(document, key.path, key.value(key.text_in(run)), key.place);
  return loader_.load(std::move(document));
}

void Plan::include(const loader::Loaded& loaded) {
  states_.include(loaded.system().layout.states);
  outputs_.include(loaded.system().layout.outputs);
  for (const engine::Guard& guard : loaded.system().layout.guards)
    can_switch_ = can_switch_ || guard.is_switch;
  const std::vector<model::Warning>& own = loaded.model().warnings;
  std::erase_if(warnings_, [&](const model::Warning& warning) {
    return std::none_of(own.begin(), own.end(),
                        [&](const model::Warning& w) { return w.key == warning.key; });
  });
}

// A prime stride above the number of runs visits each of them once, in a scattered order.
int64_t Plan::include_first_valid() {
  constexpr int64_t stride = 1'618'033'988'773, most_tries = 10'000, tries_for_a_misspelling = 20;
  std::optional<InputError> first;
  bool is_misspelt = true;
  for (int64_t tries = 0; tries < std::min(points_.size(), most_tries); ++tries) {
    const int64_t run = tries * stride % points_.size();
    try {
      const std::unique_ptr<loader::Loaded> loaded = load(request_.document, run);
      manifest_.name = loaded->model().name;
      manifest_.solver = report::solver_text(simulation::solver_of(loaded->model().settings.solver));
      warnings_ = loaded->model().warnings;
      derivative_keys_ = simulation::Variations::keys_of(*loaded, request_.derivatives);
      include(*loaded);
      return run;
    } catch (const InputError& error) {
      if (!first) first = error;
      is_misspelt = is_misspelt && cause(error).starts_with("unknown ") && cause(error) == cause(*first);
      if (is_interrupted() || (is_misspelt && tries >= tries_for_a_misspelling)) break;
    }
  }
  throw InputError(first->what() + advice_on_keys(*first));
}

// A table that was made for another tool often heads its columns with bare names.
std::string Plan::advice_on_keys(const InputError& error) const {
  for (const Key& key : points_.keys()) {
    if (!cause(error).starts_with("unknown key " + model::in_quotes(key.path))) continue;
    for (const std::string section : {"parameters", "initial"})
      if (const Value* map = request_.document.find(section);
          map != nullptr && map->find(key.path) != nullptr)
        return "\nA key is given by its whole path: write " + model::in_quotes(section + "." + key.path);
  }
  return "";
}

void Plan::name_columns() {
  std::set<std::string> taken(finding_names.begin(), finding_names.end());
  taken.insert({"reason", "run"});
  const auto add_extras = [&](std::span<const char* const> names) {
    for (const char* name : names) manifest_.extras.push_back({name});
    taken.insert(names.begin(), names.end());
  };
  if (can_switch_) add_extras(switch_names);
  if (request_.verify) add_extras(verification_names);
  for (const Key& key : points_.keys()) {
    manifest_.keys.push_back({results::printable(key.path), key.log});
    taken.insert(key.path);
  }
  const auto add = [&](std::vector<Column>& columns, const Group& group, const char* prefix) {
    for (const engine::Variable& variable : group.variables)
      for (size_t k = 0; k < variable.size; ++k) {
        std::string name = results::printable(variable.name);
        if (variable.is_vector) name += "[" + std::to_string(k) + "]";
        while (!taken.insert(name).second) name.insert(0, prefix);
        columns.push_back({name, variable.log_scale});
      }
  };
  add(manifest_.states, states_, "state.");
  add(manifest_.outputs, outputs_, "outputs.");
  for (const std::string& key : derivative_keys_) {
    const std::string stem = results::printable("derivatives." + key);
    manifest_.extras.push_back({stem + ".t"});
    for (const auto& [group, part] : {std::pair{&states_, ".state."}, std::pair{&outputs_, ".outputs."}})
      for (size_t k = 0; k < engine::Layout::extent(group->variables); ++k)
        manifest_.extras.push_back(
            {stem + part + results::printable(engine::element_name(group->variables, k))});
  }
}

// Files go by their names and contents, so that a sweep can move to another folder or machine.
void Plan::list_inputs() {
  manifest_.inputs = {{"the version of saltus", SALTUS_VERSION},
                      {"the set of points", std::to_string(digest(points_.definition()))},
                      {"the model", std::to_string(digest(model::to_yaml(request_.document)))}};
  std::set<fs::path> paths;
  std::error_code ignored;
  for (const fs::path& path : loader_.paths()) paths.insert(fs::weakly_canonical(path, ignored));
  // A varied file may matter only at points that were not loaded.
  for (const Key& key : points_.keys())
    for (const auto& [text, word] : key.words)
      if (const fs::path path = word.place.source->folder / word.text; fs::is_regular_file(path, ignored))
        paths.insert(fs::weakly_canonical(path, ignored));
  std::multimap<std::string, std::string> files;
  for (const fs::path& path : paths)
    files.emplace(results::printable(path.filename().string()), file_digest(path));
  for (const auto& [name, sum] : files) manifest_.inputs.push_back({name, sum});
}

// Every value points to its source. Threads that shared the count of those pointers would queue for it.
Value Plan::private_document() const {
  Value document = request_.document;
  Sources own;
  count_apart(document, own);
  return document;
}

std::string Plan::row(const Value& document, int64_t run) const {
  try {
    const std::unique_ptr<loader::Loaded> loaded = load(document, run);
    const simulation::Result result = simulation::simulate(*loaded, {.timeout = timeout(),
                                                                     .interrupt = request_.interrupt,
                                                                     .quiet = true,
                                                                     .verify = request_.verify,
                                                                     .derivatives = derivative_keys_});
    const std::optional<analysis::Verification>& second = result.findings.verification;
    if ((second ? second->termination : result.outcome.termination) == engine::Termination::interrupted)
      return "";
    if (result.outcome.termination == engine::Termination::timeout) return timeout_row(run);
    return full_row(run, loaded->system().layout, result);
  } catch (const InputError& error) {
    return bare_row(run, "invalid", cause(error));
  } catch (const std::exception& error) {
    return crashed_row(run, error.what());
  } catch (...) {
    return crashed_row(run, "a plugin threw something that is not a std::exception");
  }
}

// How far it came depends on the machine's load, so that is left out.
std::string Plan::timeout_row(int64_t run) const {
  return bare_row(run, "timeout", "the run passed its limit of wall-clock time");
}

std::string Plan::key_cells(int64_t run) const {
  std::string row;
  for (const Key& key : points_.keys()) {
    const std::string text = key.text_in(run);
    row.append(key.words.contains(text) ? text_cell(text) : text) += ',';
  }
  return row;
}

std::string Plan::full_row(int64_t run, const engine::Layout& layout,
                           const simulation::Result& result) const {
  const engine::Outcome& outcome = result.outcome;
  const analysis::Findings& findings = result.findings;
  std::string modes;
  for (const analysis::Automaton& automaton : findings.automata)
    modes +=
        (modes.empty() ? "" : " ") + (automaton.name.empty() ? "" : automaton.name + ".") + automaton.mode;
  std::string row = key_cells(run);
  const auto add = [&](std::string_view cell) { row.append(cell) += ','; };
  add(name(outcome.termination));
  add(number_cell(outcome.t));
  add(std::to_string(outcome.j));
  add(number_cell(findings.inter_jump.min));
  add(name(findings.zeno.verdict));
  add(number_cell(findings.zeno.time));
  add(!findings.certificate ? "" : findings.certificate->holds ? "true" : "false");
  add(text_cell(modes));
  const bool states_fit = states_.write(row, layout.states, outcome.state);
  const bool outputs_fit = outputs_.write(row, layout.outputs, outcome.outputs);
  std::string reason = outcome.reason;
  const auto explain = [&](const std::string& more) { reason.append(reason.empty() ? "" : "; ") += more; };
  if (!states_fit || !outputs_fit) explain("some of its values have no column");
  if (findings.verification && !findings.verification->agrees)
    explain(report::verification_text(*findings.verification));
  for (const analysis::Derivative& derivative : findings.derivatives)
    if (!derivative.reason.empty()) explain(report::no_derivative_text(derivative));
  return row + extra_cells(layout, findings) + last_cells(reason, run);
}

std::string Plan::extra_cells(const engine::Layout& layout, const analysis::Findings& findings) const {
  std::string cells;
  const auto add = [&](std::string_view cell) { cells.append(cell) += ','; };
  if (can_switch_) {
    const analysis::Switches switches = findings.switches.value_or(analysis::Switches{});
    add(std::to_string(switches.count));
    add(number_cell(switches.min));
    add(switches.accumulation ? number_cell(switches.accumulation->time) : "");
  }
  if (const std::optional<analysis::Verification>& verification = findings.verification) {
    add(verification->agrees ? "true" : "false");
    add(number_cell(verification->state_error));
    add(number_cell(verification->jump_time_error));
  } else if (request_.verify) {
    cells.append(verification_names.size(), ',');
  }
  for (const std::string& key : derivative_keys_) {
    const auto found = std::ranges::find(findings.derivatives, key, &analysis::Derivative::key);
    const analysis::Derivative own =
        found != findings.derivatives.end() && found->reason.empty() ? *found : analysis::Derivative{};
    add(number_cell(own.t));
    states_.write(cells, layout.states, own.state);
    outputs_.write(cells, layout.outputs, own.outputs);
  }
  return cells;
}

std::string Plan::bare_row(int64_t run, std::string_view termination, std::string_view reason) const {
  return key_cells(run).append(termination).append(manifest_.width() - manifest_.keys.size() - 2, ',') +
         last_cells(reason, run);
}

}  // namespace saltus::sweep
