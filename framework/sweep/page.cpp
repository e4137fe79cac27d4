#include "sweep/page.hpp"

#include <cmath>

#include "model/text.hpp"
#include "results/strings.hpp"

namespace saltus::sweep {
namespace {

using report::Answer;
using results::counted;
using results::rounded;
using Tone = Answer::Tone;

std::string brief(const std::string& cell) {
  const std::optional<double> x = model::parse_number(cell);
  return x ? rounded(*x, 6) : cell;
}

class Writer {
 public:
  Writer(const Manifest& manifest, const Survey& survey)
      : manifest_(manifest), survey_(survey), keys_(manifest.keys.size()) {}

  report::Page page() const {
    std::vector<std::string> names;
    for (const Column& key : manifest_.keys) names.push_back(key.name);
    report::Page page(manifest_.name,
                      "A sweep of " + counted(manifest_.runs, "run") + " over " + results::listed(names, 6));
    page.answers(answers());
    for (const View& view : survey_.views) add_figures(page, view);
    add_runs(page, "Runs that failed", survey_.failed, termination);
    add_runs(page, "Earliest Zeno times", survey_.earliest_zeno, zeno_time);
    if (has_dwell())
      add_runs(page, "Shortest times between jumps, in runs that are not Zeno", survey_.shortest_dwell,
               least_interval);
    add_runs(page, "Runs whose certificate does not hold", survey_.broken, termination);
    add_extremes(page);
    add_command(page);
    if (!manifest_.solver.empty())
      page.paragraph("Solver: " + manifest_.solver + ". Versions: " + manifest_.versions + ".");
    return page;
  }

 private:
  // A discrete system takes no time between any of its jumps.
  bool has_dwell() const { return survey_.quantities[0].range.greatest > 0; }

  // "run 3 (parameters.e = 0.5)"
  std::string where(const Cells& row) const {
    std::vector<std::string> values;
    for (size_t k = 0; k < keys_; ++k) values.push_back(manifest_.keys[k].name + " = " + brief(row[k]));
    return "run " + row.back() + " (" + results::listed(values, 3) + ")";
  }

  std::vector<Answer> answers() const {
    const Survey& s = survey_;
    std::vector<std::string> endings;
    for (const auto& [name, count] : s.terminations) endings.push_back(counted(count) + " " + name);
    const auto share = [&](int64_t count) { return counted(count) + " of " + counted(s.rows, "run"); };
    std::vector<Answer> all;
    if (s.rows < manifest_.runs)
      all.push_back({"Is the sweep finished?",
                     "No: " + counted(s.rows) + " of " + counted(manifest_.runs, "row"),
                     "The same command with --resume does the rest.", Tone::bad});
    if (s.rows == 0) return all;
    all.push_back({"How did the runs end?",
                   s.failures > 0 ? share(s.failures) + " failed" : "Each gave an answer",
                   results::listed(endings, 14), s.failures > 0 ? Tone::bad : Tone::good});
    const auto& earliest = s.earliest_zeno.entries;
    all.push_back({"Is it Zeno?", s.zeno > 0 ? "In " + share(s.zeno) : "Not seen in any run",
                   earliest.empty() ? ""
                                    : "Earliest at t = " + rounded(earliest[0].score, 6) + ", in " +
                                          where(earliest[0].row),
                   s.zeno > 0 ? Tone::bad : Tone::neutral});
    if (const Quantity& dwell = s.quantities[0]; has_dwell())
      all.push_back({"What is the least time between jumps?",
                     "From " + rounded(dwell.range.least) + " to " + rounded(dwell.range.greatest),
                     "Longest in " + where(dwell.greatest.entries[0].row)});
    if (s.certified + s.uncertified > 0)
      all.push_back({"Does the certificate hold?", "In " + share(s.certified), "",
                     s.uncertified > 0 ? Tone::bad : Tone::good});
    return all;
  }

  const Quantity& plotted(size_t k) const { return survey_.quantities[survey_.plotted[k]]; }
  const Column& key(const Bins& axis) const { return manifest_.keys[axis.column()]; }

  static bool is_log(const Quantity& quantity) {
    return quantity.name.log ||
           (quantity.range.least > 0 && quantity.range.greatest > 1000 * quantity.range.least);
  }
  static Range range(const View::Cell& cell, size_t k) {
    return cell.ranges.empty() ? Range{} : cell.ranges[k];
  }
  static bool is_spread(const View& view, size_t k) {
    for (const View::Cell& cell : view.cells)
      if (range(cell, k).least < range(cell, k).greatest) return true;
    return false;
  }

  // Each reaches half-way to the neighbours that are not Zeno.
  std::vector<report::Region> zeno_regions(const View& view) const {
    const Bins& axis = view.axes[0];
    const auto middle = [&](size_t a, size_t b) {
      return key(axis).log ? std::sqrt(axis.centre(a)) * std::sqrt(axis.centre(b))
                           : axis.centre(a) / 2 + axis.centre(b) / 2;
    };
    std::vector<report::Region> regions;
    for (size_t bin = 0; bin < axis.size(); ++bin) {
      if (!view.cells[bin].has_zeno) continue;
      if (bin == 0 || !view.cells[bin - 1].has_zeno)
        regions.push_back({regions.empty() ? "Zeno" : "", true, middle(bin > 0 ? bin - 1 : 0, bin), 0});
      regions.back().to = middle(bin, std::min(bin + 1, axis.size() - 1));
    }
    return regions;
  }

  report::Figure plot(const View& view, size_t k) const {
    using Style = report::Series::Style;
    const Bins& axis = view.axes[0];
    const std::string& name = plotted(k).name.name;
    const Style style = axis.size() <= 60 ? Style::line_and_dots : Style::dots;
    report::Series least{"least", {}, style}, greatest{"greatest", {}, style};
    for (size_t bin = 0; bin < axis.size(); ++bin) {
      least.points.push_back({axis.centre(bin), range(view.cells[bin], k).least});
      greatest.points.push_back({axis.centre(bin), range(view.cells[bin], k).greatest});
    }
    report::Plot plot{
        name, {key(axis).name, key(axis).log}, {name, is_log(plotted(k))}, {least}, zeno_regions(view)};
    if (is_spread(view, k))
      plot.series.push_back(greatest);
    else
      plot.series[0].name = name;
    return draw(plot);
  }

  report::Figure heat_map(const View& view, size_t k) const {
    const Quantity& quantity = plotted(k);
    const bool less_is_worse =
        quantity.column == keys_ + least_interval || quantity.column == keys_ + zeno_time;
    const bool is_flat = view.axes.size() == 1;
    report::HeatMap map{.title = quantity.name.name,
                        .x_label = key(view.axes[0]).name,
                        .y_label = is_flat ? "" : key(view.axes[1]).name,
                        .value_label = quantity.name.name,
                        .columns = view.axes[0].labels(),
                        .rows = is_flat ? Cells{""} : view.axes[1].labels(),
                        .mark_label = "Zeno",
                        .log = is_log(quantity)};
    for (const View::Cell& cell : view.cells) {
      const Range values = range(cell, k);
      map.values.push_back(values.empty() ? std::nan("") : less_is_worse ? values.least : values.greatest);
      map.marked.push_back(cell.has_zeno);
    }
    report::Figure figure = draw(map);
    if (is_spread(view, k))
      figure.note =
          std::string("A cell shows the ") + (less_is_worse ? "least" : "greatest") + " of its runs.";
    return figure;
  }

  void add_figures(report::Page& page, const View& view) const {
    const bool is_line = view.axes.size() == 1 && view.axes[0].is_numeric();
    std::vector<report::Figure> figures;
    for (size_t k = 0; k < survey_.plotted.size(); ++k)
      figures.push_back(is_line ? plot(view, k) : heat_map(view, k));
    const std::string& first = key(view.axes[0]).name;
    page.figures(
        view.axes.size() == 1 ? "Against " + first : "Over " + first + " and " + key(view.axes[1]).name,
        figures, "States and outputs are those at the end of each run. Runs that failed are left out.");
  }

  void add_runs(report::Page& page, const std::string& heading, const Ranking& ranking,
                Finding finding) const {
    if (ranking.entries.empty()) return;
    const size_t shown = std::min<size_t>(keys_, 6);
    const bool with_reason = &ranking == &survey_.failed;
    report::Table table{{"run"}, {}};
    for (size_t k = 0; k < shown; ++k) table.header.push_back(manifest_.keys[k].name);
    table.header.emplace_back(finding_names.at(finding));
    if (with_reason) table.header.emplace_back("reason");
    for (const Ranking::Entry& entry : ranking.entries) {
      Cells& cells = table.rows.emplace_back(1, entry.row.back());
      for (size_t k = 0; k < shown; ++k) cells.push_back(brief(entry.row[k]));
      cells.push_back(brief(entry.row[keys_ + finding]));
      if (with_reason) cells.push_back(entry.row.end()[-2]);
    }
    page.heading(heading);
    page.table(table);
  }

  void add_extremes(report::Page& page) const {
    report::Table table{{"column", "least", "in run", "greatest", "in run"}, {}};
    for (const Quantity& quantity : survey_.quantities)
      if (!quantity.range.empty())
        table.rows.push_back({quantity.name.name, rounded(quantity.range.least, 6),
                              quantity.least.entries[0].row.back(), rounded(quantity.range.greatest, 6),
                              quantity.greatest.entries[0].row.back()});
    if (table.rows.empty()) return;
    page.heading("Extremes");
    page.table(table);
  }

  void add_command(report::Page& page) const {
    for (const Ranking* ranking : {&survey_.failed, &survey_.earliest_zeno, &survey_.shortest_dwell,
                                   &survey_.quantities[2].greatest}) {
      if (ranking->entries.empty()) continue;
      const Cells& row = ranking->entries[0].row;
      std::string command = manifest_.command.empty() ? "saltus simulate MODEL" : manifest_.command;
      for (size_t k = 0; k < keys_; ++k)
        command += " --set " + shell_word(manifest_.keys[k].name + "=" + row[k]);
      page.code("# Any run can be repeated alone. This is run " + row.back() + ".\n" + command);
      return;
    }
  }

  const Manifest& manifest_;
  const Survey& survey_;
  size_t keys_;
};

}  // namespace

report::Page sweep_page(const Manifest& manifest, const Survey& survey) {
  return Writer(manifest, survey).page();
}

std::string shell_word(std::string_view text) {
  constexpr std::string_view plain = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_+-=.,/:";
  if (!text.empty() && text.find_first_not_of(plain) == std::string_view::npos) return std::string(text);
  std::string word = "'";
  for (const char c : text) word += c == '\'' ? std::string("'\\''") : std::string(1, c);
  return word + "'";
}

}  // namespace saltus::sweep
