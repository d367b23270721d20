#pragma once

#include <algorithm>
#include <vector>

#include <smallarea/survey/area_statistic.hpp>
#include <smallarea/survey/design.hpp>

namespace smallarea::detail {

/// Whether each of `count` areas was observed in whole: its records lie in strata that were taken
/// whole, and nothing says that it has other units.
///
/// Such a stratum proves nothing if it has a record without an area, which may be a missing one of
/// this area. Nor does it if one of its areas goes on in a sampled stratum: it then cuts across the
/// areas, as one of large firms does, and an area's other units may just not have been drawn.
inline std::vector<bool> censuses(const SurveyDesign& design, const AreaStatistic& given,
                                  std::size_t count) {
  std::vector<bool> whole(count, design.has_fpc());
  if (!design.has_fpc()) return whole;
  const auto for_each_record = [&](const auto& work) {
    for (std::size_t k = 0; k < given.area.size(); ++k) {
      if (design.weights()[static_cast<Index>(k)] > 0)
        work(given.area[k], design.stratum_of(design.cluster_of()[k]));
    }
  };
  for_each_record([&](Index area, const SurveyDesign::Stratum& stratum) {
    if (area != no_area && stratum.unsampled > 0) whole[static_cast<std::size_t>(area)] = false;
  });
  // A stratum is known by its first cluster.
  std::vector<bool> open(static_cast<std::size_t>(design.clusters()));
  for_each_record([&](Index area, const SurveyDesign::Stratum& stratum) {
    if (area == no_area || !whole[static_cast<std::size_t>(area)])
      open[static_cast<std::size_t>(stratum.first)] = true;
  });
  for_each_record([&](Index area, const SurveyDesign::Stratum& stratum) {
    if (area != no_area && open[static_cast<std::size_t>(stratum.first)])
      whole[static_cast<std::size_t>(area)] = false;
  });
  return whole;
}

}  // namespace smallarea::detail
