#include "analysis/report/report.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include <smallarea/version.hpp>

#include "analysis/report/assets.hpp"
#include "analysis/report/figures.hpp"
#include "analysis/report/html.hpp"
#include "analysis/report/maps.hpp"

namespace analysis {

namespace {

constexpr std::size_t most_rows = 20'000;

std::string cell_of(const std::string& text) { return element("td", escape(text), "class='text'"); }
std::string cell_of(double value) { return element("td", rounded(value)); }
std::string cell_of(std::uint64_t count) { return element("td", std::to_string(count)); }

std::string table_of(const std::vector<Column>& columns, std::size_t rows) {
  std::string head;
  for (const Column& column : columns)
    head += element("th", escape(column.name), column.cells.index() == 0 ? "class='text'" : "");
  std::string body;
  for (std::size_t row = 0; row < rows; ++row) {
    std::string cells;
    for (const Column& column : columns)
      cells += std::visit([&](const auto& all) { return cell_of(all[row]); }, column.cells);
    body += element("tr", cells) + "\n";
  }
  return element("table", element("thead", element("tr", head)) + element("tbody", body));
}

std::string facts_of(const std::string& title, const std::vector<Fact>& facts) {
  std::string rows;
  for (const Fact& fact : facts)
    rows += element("tr", cell_of(fact.label) + element("td", escape(fact.text())));
  return element("div", element("h3", title) + element("table", rows));
}

template <class Item, class Value>
std::vector<Value> each(const std::vector<Item>& items, Value Item::* member) {
  std::vector<Value> values(items.size());
  std::transform(items.begin(), items.end(), values.begin(),
                 [&](const Item& item) { return item.*member; });
  return values;
}

std::string model_section(const Result& result) {
  const auto& all = result.coefficients;
  const std::string coefficients =
      table_of({{"Term", each(all, &Coefficient::name)},
                {"Estimate", each(all, &Coefficient::estimate)},
                {"Standard error", each(all, &Coefficient::standard_error)}},
               all.size());
  return element("h2", "Model") +
         element("div",
                 element("div", element("h3", "Coefficients") + coefficients) +
                     facts_of("Fit", result.fit) + facts_of("Data", result.model) +
                     facts_of("Errors", result.engine) +
                     (result.checks.empty() ? "" : facts_of("Diagnostics", result.checks)),
                 "class='columns'");
}

std::string tiles(const Result& result) {
  std::string all;
  const auto add = [&](const std::string& value, const std::string& name) {
    all += element("div", element("b", escape(value)) + element("span", escape(name)));
  };
  for (const Fact& fact : result.model) {
    if (fact.key == "areas" || fact.key == "sampled_areas") add(fact.text(), fact.label);
  }
  if (!result.ranking.empty())
    add(result.ranking[0].engine, result.ranking[0].tied_with_next
                                      ? "Least biased, within the noise of the next"
                                      : "Least biased");
  // Both medians are over the areas that have a direct CV.
  const std::vector<double>& before = result.numbers("direct_cv");
  std::vector<double> after;
  for (std::size_t row = 0; row < before.size(); ++row) {
    if (std::isfinite(before[row])) after.push_back(result.numbers("cv")[row]);
  }
  if (std::isfinite(median(after))) {
    add(rounded(100 * median(before), 3) + "%", "Median CV of the direct estimates");
    add(rounded(100 * median(after), 3) + "%", "Their median CV by the model");
  }
  return element("div", all, "class='tiles'");
}

std::string flags_section(const Result& result) {
  const std::map<std::string, std::string> meanings{
      {"unsampled", "There are no data of its own, so its estimate comes from the model alone."},
      {"boundary",
       "A variance was estimated at its lower bound. The estimates lean on the model, and their "
       "errors may be understated."},
      {"uncorrected",
       "The correction for the bias of its MSPE could not be used, so the MSPE may be too small."},
      {"clamped",
       "The correction of its MSPE was so large that it hit a bound, so the MSPE is uncertain."},
      {"unbounded",
       "Its posterior has too long a tail for a mean. The estimate is the median; judge it by its "
       "interval."},
      {"imprecise", "The Monte Carlo error of its MSPE is larger than was asked for."},
      {"exact", "All its units were sampled, so its figure has no error."},
      {"undefined", "It is a ratio whose denominator is not positive in some draws."}};
  std::string rows;
  for (const auto& [flag, meaning] : meanings) {
    const auto& flags = result.text("flags");
    const auto count = std::count_if(
        flags.begin(), flags.end(),
        [&, name = flag](const std::string& text) { return text.find(name) != std::string::npos; });
    if (count > 0)
      rows += element("tr", cell_of(flag) + element("td", std::to_string(count) + "&nbsp;rows") +
                                cell_of(meaning));
  }
  return element("h2", "Flags") +
         (rows.empty() ? element("p", "No area has a flag.") : element("table", rows));
}

std::string ranking_section(const std::vector<Standing>& ranking) {
  const auto percent = [&](double Standing::* member) {
    std::vector<double> values = each(ranking, member);
    for (double& value : values) value *= 100;
    return values;
  };
  return element("h2", "Ranking") +
         element("p",
                 "Means over the areas, in percent. MCSE is the Monte Carlo standard error of the "
                 "figure before it.") +
         table_of({{"Engine", each(ranking, &Standing::engine)},
                   {"Absolute bias", percent(&Standing::absolute_bias)},
                   {"MCSE", percent(&Standing::absolute_bias_mcse)},
                   {"CV", percent(&Standing::cv)},
                   {"Coverage", percent(&Standing::coverage)},
                   {"MCSE", percent(&Standing::coverage_mcse)}},
                  ranking.size());
}

std::string table_section(const Result& result) {
  const std::string cut = result.rows() > most_rows ? " These are the first 20,000 rows." : "";
  return element("h2", "Table") +
         element("p",
                 "The MSPE is the mean squared prediction error. Numbers are rounded; the "
                 "program's output has every digit." +
                     cut) +
         "<input type='search' placeholder='Filter' aria-label='Filter the table' hidden>" +
         element("div", table_of(result.columns, std::min(result.rows(), most_rows)),
                 "class='scroll'");
}

}  // namespace

std::string to_report(const Result& result, const Wording& wording, const std::string& call) {
  const bool study = result.command == "study";
  const std::string title = study ? "Simulation study of MSPE engines" : "Small area estimates";
  const std::string subject = wording.spell(result.subject);
  std::string body =
      element("header", element("h1", title) + element("p", escape(subject))) + tiles(result);
  for (const Message& warning : result.warnings)
    body += element("p", escape(wording.spell(warning)), "class='warning'");
  body += maps_section(result);
  if (result.atlas) body += element("h2", "Plots");
  body +=
      element("div", study ? study_figures(result) : estimate_figures(result), "class='columns'");
  body += (study ? ranking_section(result.ranking) : flags_section(result)) +
          model_section(result) + table_section(result);
  body += element("h2", "To reproduce") + element("pre", escape(call)) +
          element("p", "With smallarea " SMALLAREA_VERSION " and the seed " +
                           std::to_string(result.seed) +
                           ". The number of threads does not change the result.");
  const std::string head =
      "<meta charset='utf-8'><meta name='viewport' content='width=device-width, initial-scale=1'>"
      "<meta http-equiv='Content-Security-Policy' content=\"default-src 'none'; style-src "
      "'unsafe-inline'; script-src 'unsafe-inline'\">" +
      element("title", title) + element("style", report_style);
  return "<!DOCTYPE html>\n" +
         element("html",
                 element("head", head) + element("body", body + element("script", report_script)),
                 "lang='en'") +
         "\n";
}

}  // namespace analysis
