#include "import/sbml/translate.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "engine/settings.hpp"
#include "import/sbml/quantities.hpp"

namespace saltus::import::sbml {
namespace {

struct Entry {
  std::string key, value;
  Notes notes;
};
using Entries = std::vector<Entry>;

struct Jump {
  Notes notes;
  Entries keys, sample, reset;
};

class Translator : YamlWriter {
 public:
  explicit Translator(Document& document)
      : document_(document), symbols_(document, names_), quantities_(document, symbols_, names_) {}

  std::string run() {
    const Model& model = document_.model();
    for (const Symbol& symbol : symbols_.all()) declare(symbol);
    for (const Event* event : items<Event>(model.getListOfEvents())) add_event(*event);
    for (const Constraint* constraint : items<Constraint>(model.getListOfConstraints()))
      add_constraint(*constraint);
    add_initial_parameters();
    if (initial_.empty()) {
      initial_.push_back({names_.fresh("clock"), "0", {"The model has no state of its own."}});
      flow_.push_back({initial_[0].key, "1"});
    }
    write();
    return text();
  }

 private:
  void declare(const Symbol& symbol) {
    const std::string& name = kept_name(symbol);
    switch (symbol.role) {
      case Symbol::Role::constant:
        if (!symbol.value && !symbol.initial) return;
        (quantities_.is_not_finite(symbol) ? define_ : parameters_)
            .push_back({name, quantities_.initial_value(symbol).text, symbol.notes});
        break;
      case Symbol::Role::state:
        if (!symbol.initial && quantities_.is_not_finite(symbol))
          document_.refuse(*symbol.element, "a state that starts as an infinity or a NaN is not supported");
        initial_.push_back({name, quantities_.initial_value(symbol).text, symbol.notes});
        if (const Text rate = quantities_.rate(symbol, Moment::now); rate.text != "0")
          flow_.push_back({name, rate.text});
        break;
      case Symbol::Role::assigned:
        define_.push_back({name, quantities_.print(symbol.rule, Moment::now).text, symbol.notes});
        break;
      case Symbol::Role::algebraic:
        implicit_.push_back({name, quantities_.print(symbol.rule, Moment::now).text, symbol.notes});
        guesses_.push_back(symbol.initial ? quantities_.print(symbol.initial, Moment::start).text
                                          : literal(symbol.value.value_or(1)).text);
        break;
    }
    if (symbol.compartment == nullptr) return;
    if (is_kept_as_concentration(symbol))
      define_.push_back({symbol.name, symbol.concentration + "*" + symbol.compartment->name});
    else
      define_.push_back({symbol.concentration, symbol.name + "/" + symbol.compartment->name});
  }

  // Each may ask for more.
  void add_initial_parameters() {
    for (size_t i = 0; i < quantities_.initial_parameters().size(); ++i) {
      const auto [symbol, name] = quantities_.initial_parameters()[i];
      parameters_.push_back({name, quantities_.initial_value(*symbol).text});
      for (Entry& state : initial_)
        if (state.key == kept_name(*symbol)) state.value = name;
    }
  }

  void add_event(const Event& event) {
    const Trigger* trigger = event.getTrigger();
    if (trigger == nullptr || !trigger->isSetMath()) {
      notes_.push_back("The event '" + event.getId() + "' has no trigger, so it never fires.");
      return;
    }
    const auto print = [&](const ASTNode* math) { return quantities_.print({math, &event}, Moment::now); };
    Jump jump;
    if (event.isSetName() && event.getName() != event.getId()) jump.notes.push_back(event.getName());
    if (event.isSetId()) jump.keys.push_back({"name", event.getId()});
    jump.keys.push_back({"becomes", as_condition(print(trigger->getMath())).text});
    if (event.getLevel() > 2 && !trigger->getInitialValue()) jump.keys.push_back({"initially", "false"});
    if (event.getLevel() > 2 && !trigger->getPersistent()) jump.keys.push_back({"persistent", "false"});
    const bool is_delayed = event.isSetDelay() && event.getDelay()->isSetMath();
    if (is_delayed) jump.keys.push_back({"after", print(event.getDelay()->getMath()).text});
    if (event.isSetPriority() && event.getPriority()->isSetMath())
      jump.keys.push_back({"priority", print(event.getPriority()->getMath()).text});
    // A lone event with no delay is taken in the very state that triggered it.
    add_assignments(
        event, event.getUseValuesFromTriggerTime() && (is_delayed || document_.model().getNumEvents() > 1),
        jump);
    jumps_.push_back(std::move(jump));
  }

  void add_assignments(const Event& event, bool are_sampled, Jump& jump) {
    std::vector<std::pair<const Symbol*, Text>> values;
    for (const EventAssignment* own : items<EventAssignment>(event.getListOfEventAssignments())) {
      if (!own->isSetMath()) continue;
      const Symbol& symbol = symbols_.find(own->getVariable(), *own);
      const Math math{own->getMath(), own};
      Text value = quantities_.print(math, Moment::now);
      if (are_sampled && !quantities_.is_constant(math)) {
        const auto [entry, is_new] = sample_names_.try_emplace(&symbol);
        if (is_new) entry->second = names_.fresh(symbol.name + "_new");
        jump.sample.push_back({entry->second, value.text});
        value = {entry->second};
      }
      values.emplace_back(&symbol, std::move(value));
    }
    for (const auto& [symbol, value] : values) {
      const Text size{symbol->compartment != nullptr ? symbol->compartment->name : "1"};
      jump.reset.push_back({kept_name(*symbol), quantities_.assigned_value(*symbol, value, size).text});
    }
  }

  void add_constraint(const Constraint& constraint) {
    if (!constraint.isSetMath()) return;
    const Text holds = as_condition(quantities_.print({constraint.getMath(), &constraint}, Moment::now));
    jumps_.push_back(
        {{"A constraint. The model claims nothing about the run from this jump on."},
         {{"name", "broken " + holds.text}, {"becomes", (!holds).text}, {"initially", "false"}}});
  }

  // Amounts in a cell's volume are far below the default absolute tolerance.
  void write_tolerance() {
    constexpr double small = 1e-3, smallest = 1e-100;
    double scale = 1;
    for (const Symbol& symbol : symbols_.all()) {
      if (symbol.role != Symbol::Role::state || symbol.element->getTypeCode() != SBML_SPECIES) continue;
      const double size = symbol.compartment != nullptr ? symbol.compartment->value.value_or(1) : 1;
      const double amount = std::abs(symbol.value.value_or(0)) * (symbol.value_is_concentration ? size : 1);
      for (const double own : {size, amount})
        if (own > smallest) scale = std::min(scale, own);
    }
    if (scale >= small) return;
    comments({"The default, scaled to the smallest amount or compartment."});
    line(fmt::format("solver: {{atol: {:.0e}}}", engine::SolverSettings{}.atol * scale));
  }

  void write(const Entries& entries) {
    for (const Entry& own : entries) {
      comments(own.notes);
      entry(own.key, own.value);
    }
  }

  void write(const std::string& key, const Entries& entries) {
    if (!entries.empty()) section(key, [&] { write(entries); });
  }

  void write() {
    const std::filesystem::path file(document_.name());
    const Model& model = document_.model();
    comments({"Imported from " + file.filename().string() + ". A species' name stands for its amount."});
    comments(notes_);
    entry("name", model.isSetId() ? model.getId() : file.stem().string());
    Entries functions;
    for (const auto& [head, body] : quantities_.functions()) functions.push_back({head, body});
    write("functions", functions);
    write("parameters", parameters_);
    write("initial", initial_);
    write("define", define_);
    if (!implicit_.empty()) {
      section("implicit", [&] {
        for (size_t i = 0; i < implicit_.size(); ++i) {
          comments(implicit_[i].notes);
          write(implicit_[i].key, {{"zero", implicit_[i].value}, {"guess", guesses_[i]}});
        }
      });
    }
    write("flow", flow_);
    if (!jumps_.empty()) {
      section("jumps", [&] {
        for (const Jump& jump : jumps_) {
          comments(jump.notes);
          item([&] {
            write(jump.keys);
            write("sample", jump.sample);
            write("reset", jump.reset);
          });
        }
      });
    }
    write_tolerance();
    comments({"SBML gives no end time, so this one is arbitrary."});
    if (!jumps_.empty()) line("zeno: continue");
    line("horizon: {time: 10}");
  }

  Document& document_;
  Names names_{{"t", "j", "mode", "inf", "nan"}};
  Symbols symbols_;
  Quantities quantities_;
  Notes notes_;
  Entries parameters_, initial_, define_, implicit_, flow_;
  std::vector<std::string> guesses_;  // one for each implicit value
  std::vector<Jump> jumps_;
  std::map<const Symbol*, std::string> sample_names_;
};

}  // namespace

std::string translate(Document& document) { return Translator(document).run(); }

}  // namespace saltus::import::sbml
