#include "analysis/input/indicators.hpp"

#include <algorithm>
#include <map>

#include "analysis/message.hpp"
#include "analysis/text/numbers.hpp"
#include "analysis/text/words.hpp"

namespace analysis {

std::vector<smallarea::Indicator> indicators_named(const std::vector<std::string>& names) {
  using smallarea::Indicator;
  const std::map<std::string, Indicator> known{{"mean", Indicator::mean()},
                                               {"headcount", Indicator::headcount()},
                                               {"gap", Indicator::gap()},
                                               {"severity", Indicator::severity()},
                                               {"gini", Indicator::gini()},
                                               {"median", Indicator::median()},
                                               {"quintile-share", Indicator::quintile_share()}};
  const std::string prefix = "quantile-";
  std::vector<Indicator> all;
  for (const std::string& name : names) {
    if (std::ranges::count(names, name) > 1) throw Refusal("{indicators} repeats "_m + quote(name));
    const double percent = name.starts_with(prefix)
                               ? read_numeral(name.substr(prefix.size())).with_point.value_or(0)
                               : 0;
    if (!known.contains(name) && (percent <= 0 || percent >= 100)) {
      throw Refusal("{indicators} cannot have "_m + quote(name) +
                    ". Choose from: mean, headcount, gap, severity, gini, median, quintile-share, "
                    "and quantile-P for a percentage between 0 and 100, as quantile-10.");
    }
    all.push_back(known.contains(name) ? known.at(name) : Indicator::quantile(percent / 100));
  }
  return all;
}

}  // namespace analysis
