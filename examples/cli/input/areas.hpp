#pragma once

#include <memory>
#include <string>
#include <vector>

#include "input/view.hpp"
#include "options.hpp"

namespace cli {

/// The same rows in the data file and in the table of areas, which may be absent.
struct Joined {
  std::shared_ptr<const View> data;
  std::shared_ptr<const View> areas{};
  bool areas_first = false;  ///< Which of them gives a covariate that both have.

  [[nodiscard]] std::size_t size() const { return data->rows.size(); }
  [[nodiscard]] Field covariate(const std::string& name, const std::string& option) const;
  [[nodiscard]] Joined select(const std::vector<std::size_t>& rows) const;
};

/// The areas of an area-level run: the data file's in its order, then those that only the table of
/// areas has.
Joined read_areas(const Options& options);

}  // namespace cli
