#include "compare/output.hpp"

#include <algorithm>

#include "compare/table.hpp"
#include "report/text.hpp"
#include "results/ownership.hpp"
#include "results/strings.hpp"

namespace saltus::compare {
namespace fs = std::filesystem;
namespace {

constexpr std::string_view svg_opening = "<!-- saltus -->\n";

// One plot. Models that flow are drawn against t and those that only jump against j, so a quantity may have
// two.
struct Panel {
  size_t quantity;
  bool discrete;
  std::string file;
};

bool is_on(const Panel& panel, const Plan& plan, const Contender& contender) {
  return contender.loaded->system().is_discrete() == panel.discrete &&
         find_column(contender.layout(), plan.quantities[panel.quantity].name);
}

// "x1[0]" gives "x1_0.svg".
std::string file_for(const std::string& quantity, const std::vector<Panel>& earlier) {
  std::string stem;
  for (const char c : results::shortened(quantity, 40))
    if (c != ']') stem += c == '[' || c == '/' || c == '\0' ? '_' : c;
  std::string file = stem + ".svg";
  const auto is_taken = [&](const Panel& panel) { return panel.file == file; };
  for (int k = 2; std::any_of(earlier.begin(), earlier.end(), is_taken); ++k)
    file = stem + "-" + std::to_string(k) + ".svg";
  return file;
}

std::vector<Panel> panels_of(const Plan& plan) {
  std::vector<Panel> panels;
  for (size_t k = 0; k < plan.quantities.size(); ++k)
    for (const bool discrete : {false, true}) {
      const Panel panel{k, discrete, file_for(plan.quantities[k].name, panels)};
      const auto has_curve = [&](const Contender& contender) { return is_on(panel, plan, contender); };
      if (std::any_of(plan.contenders.begin(), plan.contenders.end(), has_curve)) panels.push_back(panel);
    }
  return panels;
}

report::Figure draw(const Panel& panel, const Plan& plan, const std::vector<Entry>& entries) {
  const Quantity& quantity = plan.quantities[panel.quantity];
  report::Plot plot{quantity.name,
                    {panel.discrete ? "iteration j" : "t", false, panel.discrete, true},
                    {quantity.name, is_logarithmic(plan, quantity)}};
  // A run keeps its colour from plot to plot.
  for (size_t k = 0; k < entries.size(); ++k)
    if (is_on(panel, plan, *entries[k].contender)) {
      const report::Curve& curve = entries[k].curves[panel.quantity];
      plot.series.push_back(
          {entries[k].contender->name, curve.points(), report::Series::Style::line, static_cast<int>(k)});
      plot.thinned |= curve.is_thinned();
    }
  return report::draw(plot);
}

report::Page findings_of(const Plan& plan, const std::vector<Entry>& entries) {
  report::Page page(plan.title, results::counted(std::ssize(entries), "run"));
  page.table(short_table(plan, entries));
  if (plan.goal) {
    const bool any =
        std::any_of(entries.begin(), entries.end(), [](const Entry& e) { return e.arrival.has_value(); });
    page.paragraph(any ? "The goal columns give the time and the cost to the first point with " +
                             plan.goal->text() + "."
                       : "No run reached the goal " + plan.goal->text() + ".");
  }
  for (const Entry& entry : entries)
    if (!entry.result.outcome.reason.empty())
      page.paragraph(entry.contender->name + ": " + entry.result.outcome.reason);
  std::vector<std::string> warnings;
  for (const Entry& entry : entries)
    for (const std::string& warning : entry.result.outcome.warnings)
      warnings.push_back(entry.contender->name + ": " + warning);
  page.warnings(warnings);
  return page;
}

void add_provenance(report::Page& page, const std::vector<Entry>& entries) {
  page.heading("To repeat the runs");
  report::Table table{{"name", "plugin", "solver"}};
  for (const Entry& entry : entries) {
    const loader::Loaded& loaded = *entry.contender->loaded;
    table.rows.push_back({entry.contender->name, loaded.plugin_name(),
                          loaded.system().is_discrete()
                              ? "none, since it only jumps"
                              : report::solver_text(simulation::solver_of(loaded.model().settings.solver))});
  }
  page.table(table);
  page.paragraph("Versions: " + report::versions_text(simulation::versions()) + ".");
}

}  // namespace

std::string summary(const Plan& plan, const std::vector<Entry>& entries) {
  return findings_of(plan, entries).text();
}

report::Page page_of(const Plan& plan, const std::vector<Entry>& entries) {
  report::Page page = findings_of(plan, entries);
  std::vector<report::Figure> figures;
  for (const Panel& panel : panels_of(plan)) figures.push_back(draw(panel, plan, entries));
  page.figures(figures);
  add_provenance(page, entries);
  return page;
}

void check_folder(const Plan& plan, const fs::path& folder) {
  results::refuse_other_results(folder, results::Kind::comparison);
  results::refuse_foreign_file(folder / "curves.csv", "name,t,j,");
  results::refuse_foreign_file(folder / "compare.csv", "name,termination,t,j,");
  results::refuse_foreign_file(folder / "compare.html", report::Page::opening);
  for (const Panel& panel : panels_of(plan)) results::refuse_foreign_file(folder / panel.file, svg_opening);
}

std::vector<Entry> run_into(const Plan& plan, const Options& options, const fs::path& folder) {
  results::Folder files(folder);
  std::vector<Entry> entries = run(plan, options, &files.create("curves.csv"));
  for (const Panel& panel : panels_of(plan))
    files.create(panel.file).write(std::string(svg_opening) + draw(panel, plan, entries).svg);
  files.create("compare.html").write(page_of(plan, entries).html());
  files.create("compare.csv").write(csv_table(plan, entries));
  files.commit();
  return entries;
}

}  // namespace saltus::compare
