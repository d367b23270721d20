#pragma once

#include <memory>
#include <string>
#include <vector>

#include "analysis/input/view.hpp"
#include "analysis/request/task.hpp"

namespace analysis {

/// The same rows in the data and in the table of areas, which may be absent.
struct Joined {
  std::shared_ptr<const View> data;
  std::shared_ptr<const View> areas{};
  bool areas_first = false;  ///< Which of them gives a covariate that both have.

  [[nodiscard]] std::size_t size() const { return data->rows.size(); }
  [[nodiscard]] Field covariate(const std::string& name, const Message& purpose) const;
  [[nodiscard]] Joined select(const std::vector<std::size_t>& rows) const;
};

/// The areas of an area-level run: the data's in its order, then those that only the table of
/// areas has.
Joined read_areas(const Task& task);

}  // namespace analysis
