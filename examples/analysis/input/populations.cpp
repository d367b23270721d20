#include "analysis/input/populations.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <map>
#include <span>
#include <utility>

#include "analysis/input/unlisted.hpp"
#include "analysis/text/letters.hpp"
#include "analysis/text/words.hpp"

namespace analysis {

namespace {

constexpr const char* every_area = "Every area needs it, sampled or not.";

/// Reads what the table of areas says of the covariates' distribution.
class Populations {
 public:
  Populations(std::shared_ptr<const View> areas, Joined sample)
      : areas_(std::move(areas)), sample_(std::move(sample)) {}

  [[nodiscard]] std::vector<double> means(const Term& term, bool needed) const {
    if (term.column.empty()) return everywhere(1);
    if (!areas_ && needed) {
      throw Refusal("this model needs {areas}, a table with each area's population mean of "_m +
                    quote(term.name));
    }
    if (!needed && !(areas_ && (has(term.name) || has(term.column)))) return everywhere(not_given);
    if (!term.level || has(term.name) || !has(term.column)) {
      const Field field(
          areas_, term.name,
          term.level ? "the population shares of that level" : "the population means");
      return needed ? field.complete_numbers(every_area) : field.numbers();
    }
    if (needed) require_area_level(term);
    const Field field(areas_, term.column, option("factors"));
    if (needed) field.require_present(every_area);
    std::vector<double> shares(field.size());
    for (std::size_t area = 0; area < field.size(); ++area) {
      const double share = fold(field.cell(area)) == fold(*term.level) ? 1 : 0;
      shares[area] = field.missing(area) ? not_given : share;
    }
    return shares;
  }

  [[nodiscard]] std::vector<double> deviations(const Term& term) const {
    if (term.column.empty() || !sample_.data->table->has(term.column) ||
        (term.level && !has(term.name)))
      return everywhere(0);
    if (term.level) {
      throw Refusal("the factor " + quote(term.column) +
                    " has no normal distribution. List the population's units in {population}."_m);
    }
    return Field(areas_, term.name + "_sd", "the standard deviations").complete_numbers(every_area);
  }

  std::size_t count = 0;

 private:
  static constexpr double not_given = std::numeric_limits<double>::quiet_NaN();

  [[nodiscard]] bool has(const std::string& name) const { return areas_->table->has(name); }
  [[nodiscard]] std::vector<double> everywhere(double value) const {
    std::vector<double> values(count, value);
    return values;
  }

  /// A factor that the table gives as one level an area must have that level in every unit.
  void require_area_level(const Term& term) const {
    const Field own = sample_.covariate(term.column, option("factors"));
    const Field listed(sample_.areas, term.column, option("factors"));
    Faults faults;
    for (std::size_t unit = 0; unit < own.size(); ++unit) {
      if (sample_.areas->rows[unit] && fold(own.cell(unit)) != fold(listed.cell(unit)))
        faults.add(own.describe(unit));
    }
    faults.refuse(own.title() + " differs from the area's level in " + listed.title(),
                  "For a factor that varies within areas, give each level's population share in a "
                  "column such as " +
                      quote(term.name) + ".");
  }

  std::shared_ptr<const View> areas_;
  Joined sample_;
};

/// Over the areas, one factor's shares added up level by level. Each may have been rounded up.
void add_shares(const Term& term, const std::vector<double>& shares, const Labels& labels,
                std::vector<double>& totals) {
  totals.resize(shares.size());
  Faults faults;
  for (std::size_t area = 0; area < shares.size(); ++area) {
    if (shares[area] < 0 || totals[area] + shares[area] > 1 + 1e-9)
      faults.add("area " + quote(labels.areas[area]));
    totals[area] += std::max(shares[area] - 0.005, 0.0);
  }
  faults.refuse(
      labels.places.at("means") + ", column " + quote(term.name) + " has impossible shares",
      "A level's share is a fraction from 0 to 1, and a factor's shares add up to at most 1.");
}

/// Warns of means that lie farther from the sampled values than these span, as totals would.
void check_range(const Term& term, const std::vector<double>& means,
                 std::span<const double> sampled, Labels& labels) {
  const auto span = std::ranges::minmax(sampled);
  const double width = span.max - span.min;
  const auto far = std::ranges::count_if(
      means, [&](double mean) { return mean < span.min - width || mean > span.max + width; });
  if (far > 0) {
    labels.warnings.push_back("Areas whose " + quote(term.name) + " in " +
                              labels.places.at("means") +
                              " lies far outside the sample's values: " + std::to_string(far) +
                              ". It must be a mean, in the sample's units, and not a total.");
  }
}

bool varies_within_areas(std::span<const double> values, const std::vector<std::ptrdiff_t>& area) {
  std::map<std::ptrdiff_t, double> first;
  for (std::size_t unit = 0; unit < values.size(); ++unit) {
    if (first.try_emplace(area[unit], values[unit]).first->second != values[unit]) return true;
  }
  return false;
}

/// The listed areas' values, among those of all areas. An unlisted one gets its sample's mean,
/// which serves only a prediction that is never shown.
std::vector<double> for_all_areas(const std::vector<double>& values,
                                  const std::vector<std::size_t>& listed,
                                  std::span<const double> sampled, const UnitData& data) {
  std::vector<double> all(data.labels.areas.size());
  if (listed.size() == all.size()) return values;
  std::vector<double> count(all.size());
  for (std::size_t unit = 0; unit < sampled.size(); ++unit) {
    const auto area = static_cast<std::size_t>(data.units.area[unit]);
    all[area] += (sampled[unit] - all[area]) / ++count[area];
  }
  if (std::isnan(values[0])) all.assign(all.size(), values[0]);
  for (std::size_t k = 0; k < listed.size(); ++k) all[listed[k]] = values[k];
  return all;
}

std::vector<std::size_t> listed_areas(const View* areas, std::size_t count) {
  std::vector<std::size_t> listed;
  for (std::size_t area = 0; area < count; ++area) {
    if (areas == nullptr || areas->rows[area]) listed.push_back(area);
  }
  return listed;
}

}  // namespace

void read_populations(const Joined& sample, const AreaTable* table, const Terms& terms,
                      const Task& task, bool linear, UnitData& data) {
  const auto areas = table != nullptr ? table->join({.ids = data.labels.areas}) : nullptr;
  const std::vector<std::size_t> listed = listed_areas(areas.get(), data.labels.areas.size());
  Populations populations(areas ? select_rows(*areas, listed) : nullptr, sample);
  populations.count = listed.size();
  const bool normal = task.covariate_distribution == "known" && !task.population;
  const bool needed = normal || linear;
  const Message remedy = task.covariate_distribution.empty()
                             ? "This model needs the rows of {population}."_m
                             : "They need {covariate_distribution=known}."_m;
  if (areas) {
    mark_unlisted(*areas, data.labels);
    for (const char* argument :
         {"means", "population_means", "standard_deviations", "area_covariates"})
      data.labels.places[argument] = areas->table->title();
  }
  std::map<std::string, std::vector<double>> shares;
  std::span<const double> columns = data.units.covariates;
  for (const Term& term : terms.list()) {
    const auto sampled =
        std::exchange(columns, columns.subspan(sample.size())).first(sample.size());
    const auto means = for_all_areas(populations.means(term, needed), listed, sampled, data);
    if (needed && term.level) {
      add_shares(term, means, data.labels, shares[term.column]);
    } else if (needed && !term.column.empty()) {
      check_range(term, means, sampled, data.labels);
    } else if (!term.column.empty() && !std::isnan(means[0]) && !task.population &&
               varies_within_areas(sampled, data.units.area)) {
      data.labels.warnings.push_back("The means of " + quote(term.name) + " in " +
                                     areas->table->title() + " are not used. " + remedy);
    }
    data.means.insert(data.means.end(), means.begin(), means.end());
    if (!normal) continue;
    const auto deviations = for_all_areas(populations.deviations(term), listed, {}, data);
    data.deviations.insert(data.deviations.end(), deviations.begin(), deviations.end());
  }
  if (task.population_size.empty()) return;
  if (!areas) throw Refusal("{population_size} names a column of {areas}, which is not given"_m);
  const Field sizes(areas, task.population_size, option("population_size"));
  data.population_sizes = population_sizes(areas, task);
  data.labels.fields.emplace("population_sizes", sizes);
}

}  // namespace analysis
