#include "report/orbit.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "report/text.hpp"
#include "results/strings.hpp"

namespace saltus::report {
namespace {

using analysis::Branch;

double modulus_of(const std::vector<double>& mu) { return mu.size() == 2 ? std::hypot(mu[0], mu[1]) : NAN; }

std::string multiplier_text(const std::vector<double>& mu) {
  if (mu.size() != 2) return "?";
  const std::string real = results::rounded(mu[0], 6);
  return mu[1] == 0
             ? real
             : fmt::format("{} {} {}i", real, mu[1] > 0 ? '+' : '-', results::rounded(std::abs(mu[1]), 6));
}

std::string_view stability_text(const analysis::Orbit& orbit) {
  constexpr double neutral = 1e-6;
  if (orbit.stable) return "stable";
  return !orbit.multipliers.empty() && modulus_of(orbit.multipliers[0]) < 1 + neutral ? "neutral"
                                                                                      : "unstable";
}

std::string kind_text(analysis::Bifurcation::Kind kind) {
  std::string text(name(kind));
  std::replace(text.begin(), text.end(), '_', ' ');
  return text;
}

std::string extent_text(const Branch& branch) {
  if (branch.points.empty()) return "";
  return fmt::format("{} from {} to {}", branch.key, results::rounded(branch.points.front().value, 10),
                     results::rounded(branch.points.back().value, 10)) +
         (branch.reason.empty() ? "" : ", where it ends: " + branch.reason);
}

Figure multiplier_figure(const analysis::Orbit& orbit) {
  constexpr int corners = 90;
  Series circle{"unit circle", {}, Series::Style::bound}, found{"multipliers", {}, Series::Style::dots};
  for (int k = 0; k <= corners; ++k) {
    const double angle = 2 * std::numbers::pi * k / corners;
    circle.points.push_back({std::cos(angle), std::sin(angle)});
  }
  for (const std::vector<double>& mu : orbit.multipliers)
    if (mu.size() == 2) found.points.push_back({mu[0], mu[1]});
  return draw(Plot{"Floquet multipliers", {"real part"}, {"imaginary part"}, {found, circle}});
}

template <class Height>
Figure branch_figure(const Branch& branch, const std::string& label, Height height) {
  Series stable{"stable", {}, Series::Style::line, 0}, unstable{"unstable", {}, Series::Style::bound, 1};
  for (size_t k = 0; k < branch.points.size(); ++k) {
    const Branch::Point& point = branch.points[k];
    const Point place{point.value, height(point)};
    (point.stable ? stable : unstable).points.push_back(place);
    // The part that ends here reaches this point too, and then leaves a gap.
    if (k > 0 && branch.points[k - 1].stable != point.stable) {
      std::vector<Point>& ended = (point.stable ? unstable : stable).points;
      ended.insert(ended.end(), {place, {point.value, NAN}});
    }
  }
  Plot plot{label + " along the branch", {branch.key}, {label}, {stable, unstable}};
  for (const analysis::Bifurcation& found : branch.bifurcations)
    plot.regions.push_back({kind_text(found.kind), true, found.value, found.value});
  return draw(plot);
}

void add_branch(Page& page, const results::Record& record, const Branch& branch) {
  constexpr size_t most_plotted = 4;
  page.heading("The branch");
  page.paragraph("It follows " + extent_text(branch) + ".");
  Table table{{"bifurcation", branch.key}};
  for (const analysis::Bifurcation& found : branch.bifurcations)
    table.rows.push_back({kind_text(found.kind), results::rounded(found.value, 10)});
  if (table.rows.empty())
    page.paragraph("It meets no bifurcation.");
  else
    page.table(table);
  std::vector<Figure> figures{
      branch_figure(branch, "largest multiplier", [](const Branch::Point& p) { return p.modulus; }),
      branch_figure(branch, "period", [](const Branch::Point& p) { return p.period; })};
  for (size_t i = 0; i < std::min(record.final_state.size(), most_plotted); ++i)
    figures.push_back(
        branch_figure(branch, engine::element_name(record.states, i),
                      [&](const Branch::Point& p) { return i < p.state.size() ? p.state[i] : NAN; }));
  page.figures(figures);
}

}  // namespace

std::string orbit_summary(const results::Record& record, const std::string& folder) {
  if (!record.findings.orbit) return {};
  const analysis::Orbit& orbit = *record.findings.orbit;
  std::string text =
      fmt::format("{} has {} {} orbit with the period {} and {}\n", results::printable(record.name),
                  stability_text(orbit) == "unstable" ? "an" : "a", stability_text(orbit),
                  results::rounded(orbit.period, 10), results::counted(orbit.jumps, "jump"));
  const auto line = [&text](std::string_view label, const std::string& value) {
    text += fmt::format("  {:<12} {}\n", label, results::printable(value));
  };
  std::vector<std::string> multipliers(orbit.multipliers.size());
  std::transform(orbit.multipliers.begin(), orbit.multipliers.end(), multipliers.begin(), multiplier_text);
  line("state", values_text(record.states, orbit.state) + ", just after " + orbit.section);
  line("multipliers", results::listed(multipliers, 6));
  if (const std::optional<Branch>& branch = orbit.branch) {
    line("followed", extent_text(*branch));
    if (branch->bifurcations.empty()) line("bifurcation", "none");
    for (const analysis::Bifurcation& found : branch->bifurcations)
      line("bifurcation", kind_text(found.kind) + " at " + results::rounded(found.value, 10));
  }
  line("files", folder.empty() ? "none; add --out DIR for one turn and a report"
                               : folder + (folder.ends_with('/') ? "" : "/") +
                                     "{report.html,trajectory.csv,jumps.csv,result.json}");
  return text;
}

Answer orbit_answer(const analysis::Orbit& orbit) {
  return {
      "Is the orbit stable?", orbit.stable ? "Yes" : "No",
      fmt::format("It is {}: its largest multiplier has the modulus {}.", stability_text(orbit),
                  results::rounded(orbit.multipliers.empty() ? NAN : modulus_of(orbit.multipliers[0]), 6)),
      orbit.stable ? Answer::Tone::good : Answer::Tone::bad};
}

void add_orbit(Page& page, const results::Record& record, const analysis::Orbit& orbit) {
  page.heading("The periodic orbit");
  page.paragraph(
      fmt::format("One turn lasts {} and has {}. Just after {}, {}. The plots of the states show one turn.",
                  results::rounded(orbit.period, 10), results::counted(orbit.jumps, "jump"), orbit.section,
                  values_text(record.states, orbit.state)));
  Table table{{"multiplier", "modulus"}};
  for (const std::vector<double>& mu : orbit.multipliers)
    table.rows.push_back({multiplier_text(mu), results::rounded(modulus_of(mu), 6)});
  page.table(table);
  page.figures({multiplier_figure(orbit)});
  if (orbit.branch) add_branch(page, record, *orbit.branch);
}

}  // namespace saltus::report
