#include "analysis/report/summary.hpp"

#include <algorithm>
#include <iomanip>
#include <sstream>

namespace analysis {

namespace {

std::string ranking_of(const std::vector<Standing>& ranking) {
  std::ostringstream text;
  text
      << std::fixed << std::setprecision(1)
      << "Ranking by mean absolute relative bias, in % (Monte Carlo standard errors in brackets)\n";
  for (std::size_t place = 1; const Standing& one : ranking) {
    text << std::right << std::setw(3) << place++ << ". " << std::left << std::setw(23)
         << one.engine << std::right << "bias " << std::setw(5) << 100 * one.absolute_bias << " ("
         << 100 * one.absolute_bias_mcse << ")  CV " << std::setw(5) << 100 * one.cv
         << "  coverage " << 100 * one.coverage << " (" << 100 * one.coverage_mcse << ')'
         << (one.tied_with_next ? "  within the noise of the next\n" : "\n");
  }
  return text.str();
}

}  // namespace

std::string to_summary(const Result& result, const Wording& wording) {
  std::size_t longest = 28;
  for (const Coefficient& one : result.coefficients)
    longest = std::max(longest, one.name.size() + 4);
  for (const Fact& fact : result.fit) longest = std::max(longest, fact.label.size() + 2);
  const auto width = static_cast<int>(longest);

  std::ostringstream text;
  text << std::left << std::setprecision(6);
  const auto add = [&](const std::vector<Fact>& facts) {
    for (const Fact& fact : facts) text << std::setw(width) << fact.label << fact.text() << '\n';
  };
  add(result.model);
  if (!result.coefficients.empty()) {
    text << std::setw(width) << "Coefficients" << std::setw(14) << "estimate" << "standard error\n";
  }
  for (const auto& [name, estimate, standard_error] : result.coefficients) {
    text << std::setw(width) << "  " + name << std::setw(14) << estimate << standard_error << '\n';
  }
  add(result.fit);
  add(result.engine);
  add(result.checks);
  if (!result.ranking.empty()) text << ranking_of(result.ranking);
  for (const Message& warning : result.warnings)
    text << "Warning: " << wording.spell(warning) << '\n';
  // A level's name must not steer the terminal.
  std::string shown = text.str();
  std::replace_if(
      shown.begin(), shown.end(),
      [](unsigned char letter) { return (letter < ' ' && letter != '\n') || letter == 127; }, '?');
  return shown;
}

}  // namespace analysis
