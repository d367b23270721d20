#include "analysis/input/unit_links.hpp"

#include <algorithm>
#include <functional>
#include <optional>
#include <utility>

#include "analysis/text/letters.hpp"
#include "analysis/text/words.hpp"

namespace analysis {

namespace {

/// A table's unit ids, which are distinct. It keeps their hashes, and not their text.
class UnitIds {
 public:
  UnitIds(const std::shared_ptr<const View>& view, const Task& task) : exact_(task.exact_ids) {
    for (const std::string& name :
         view->table->has(task.unit_id) ? std::vector{task.unit_id} : split(task.unit_id)) {
      parts_.emplace_back(view, name, option("unit_id"))
          .require_present("Every unit needs its id.");
    }
    hashes_.reserve(view->size());
    for (std::size_t row = 0; row < view->size(); ++row) hashes_.emplace_back(hash(id(row)), row);
    std::ranges::sort(hashes_);
    Faults faults;
    for (std::size_t k = 1; k < hashes_.size(); ++k) {
      const std::size_t row = hashes_[k].second;
      if (hashes_[k].first != hashes_[k - 1].first) continue;
      if (const std::size_t first = find(id(row)).value_or(row); first != row)
        faults.add(field().describe(row) + ", after " +
                   view->table->place(view->row(first).value_or(0)));
    }
    faults.refuse(field().title() + " has repeated ids",
                  "If units are numbered within areas, name both columns in {unit_id}, as A,B."_m);
  }

  [[nodiscard]] const Field& field() const { return parts_.back(); }

  /// Alike whatever the case, the stray spaces and the form of a number.
  [[nodiscard]] std::string id(std::size_t row) const {
    std::string joined;
    for (const Field& part : parts_) {
      const std::string_view cell = part.cell(row);
      const bool digits = cell.find_first_not_of("0123456789") == std::string_view::npos;
      (exact_ || digits ? joined += cell : joined += plain_digits(fold(cell))) += '\0';
    }
    return joined;
  }

  [[nodiscard]] std::optional<std::size_t> find(const std::string& wanted) const {
    const std::size_t key = hash(wanted);
    for (auto at = std::ranges::lower_bound(hashes_, std::pair{key, std::size_t{0}});
         at != hashes_.end() && at->first == key; ++at) {
      if (id(at->second) == wanted) return at->second;
    }
    return std::nullopt;
  }

 private:
  static std::size_t hash(const std::string& text) { return std::hash<std::string>{}(text); }

  bool exact_;
  std::vector<Field> parts_;
  std::vector<std::pair<std::size_t, std::size_t>> hashes_;  // With their rows, sorted.
};

}  // namespace

std::vector<std::ptrdiff_t> link_units(const std::shared_ptr<const View>& sample,
                                       const std::shared_ptr<const View>& census,
                                       const std::vector<std::string>& unlisted, const Task& task) {
  const UnitIds sampled(sample, task);
  const UnitIds listed(census, task);
  std::vector<std::ptrdiff_t> rows(sample->size(), -1);
  Faults faults;
  for (std::size_t unit = 0; unit < rows.size(); ++unit) {
    if (std::ranges::binary_search(unlisted, sample->id(unit))) continue;
    const auto row = listed.find(sampled.id(unit));
    if (row && census->id(*row) == sample->id(unit)) {
      rows[unit] = static_cast<std::ptrdiff_t>(*row);
    } else {
      faults.add(sampled.field().describe(unit) +
                 (row ? ", which is in area " + quote(census->id(*row)) + " there" : ""));
    }
  }
  faults.refuse(
      sampled.field().title() + " has units that are not in their area of " +
          census->table->title(),
      "The census must include the sample. If the two cannot be linked, leave {unit_id} out."_m);
  return rows;
}

}  // namespace analysis
