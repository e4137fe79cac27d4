#include "compare/output.hpp"

#include <algorithm>
#include <fstream>

#include "compare/table.hpp"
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
                    {panel.discrete ? "iteration j" : "t", false, panel.discrete},
                    {quantity.name, is_logarithmic(plan, quantity)}};
  // A run keeps its colour from plot to plot.
  for (size_t k = 0; k < entries.size(); ++k)
    if (is_on(panel, plan, *entries[k].contender))
      plot.series.push_back({entries[k].contender->name, entries[k].curves[panel.quantity].points(),
                             report::Series::Style::line, static_cast<int>(k)});
  return report::draw(plot);
}

report::Page page_of(const Plan& plan, const std::vector<Entry>& entries) {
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
  return page;
}

void check_file(const fs::path& path, std::string_view opening) {
  std::error_code ignored;
  if (!fs::exists(path, ignored)) return;
  if (fs::is_regular_file(path, ignored)) {
    std::string found(opening.size(), '\0');
    std::ifstream(path, std::ios::binary).read(found.data(), std::ssize(found));
    if (found == opening || fs::is_empty(path, ignored)) return;
  }
  throw model::InputError(path.string() +
                          " is in the way and saltus did not write it; move it, or choose another folder");
}

}  // namespace

std::string summary(const Plan& plan, const std::vector<Entry>& entries) {
  return page_of(plan, entries).text();
}

void check_folder(const Plan& plan, const fs::path& folder) {
  check_file(folder / "curves.csv", "name,t,j,");
  check_file(folder / "compare.csv", "name,termination,t,j,");
  check_file(folder / "compare.html", report::Page::opening);
  for (const Panel& panel : panels_of(plan)) check_file(folder / panel.file, svg_opening);
}

std::vector<Entry> run_into(const Plan& plan, const Options& options, const fs::path& folder) {
  results::Folder files(folder);
  std::vector<Entry> entries = run(plan, options, &files.create("curves.csv"));
  std::vector<report::Figure> figures;
  for (const Panel& panel : panels_of(plan)) {
    figures.push_back(draw(panel, plan, entries));
    files.create(panel.file).write(std::string(svg_opening) + figures.back().svg);
  }
  report::Page page = page_of(plan, entries);
  page.figures(figures);
  files.create("compare.html").write(page.html());
  files.create("compare.csv").write(csv_table(plan, entries));
  files.commit();
  return entries;
}

}  // namespace saltus::compare
