#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include <smallarea/models/detail/multinomial/design.hpp>
#include <smallarea/models/detail/multinomial/layout.hpp>
#include <smallarea/models/multinomial_types.hpp>

namespace smallarea::detail {

/// The design of `Logits`: one regression, with a row for each logit of each area.
class OwnLogits final : public MultinomialDesign {
 public:
  OwnLogits(const Logits& logits, std::shared_ptr<const CategoryLayout> layout,
            std::vector<Index> sampled)
      : layout_(std::move(layout)), sampled_(std::move(sampled)), design_(stacked(logits)) {}

  [[nodiscard]] Index size() const override { return design_.coefficients(); }

  // The stacked rows have no one intercept to centre on, so the basis serves as both frames.
  [[nodiscard]] Eigen::VectorXd coordinates(const ColumnMatrix& coefficients,
                                            Frame /*frame*/) const override {
    require_size(coefficients.cols(), 1, "coefficients", "columns");
    return design_.to_basis(coefficients.col(0));
  }
  [[nodiscard]] ColumnMatrix coefficients(const Eigen::VectorXd& coordinates,
                                          Frame /*frame*/) const override {
    return design_.from_basis(coordinates);
  }

  void locate(const Eigen::VectorXd& at, Index area, Eigen::VectorXd& location) const override {
    location.resize(layout_->logits(area));
    for (Index k = 0; k < location.size(); ++k)
      location[k] = design_.basis().row(first_row(area) + k).dot(at.tail(size()));
  }

  void add_terms(const CategoryTerms& terms, Index area, Slope& slope) const override {
    const ColumnMatrix x =
        design_.basis().middleRows(first_row(area), layout_->logits(area)).transpose();
    slope.gradient.tail(size()) += times(x, terms.by_location);
    slope.information.bottomRightCorner(size(), size()) += sandwich(x, terms.location_information);
  }

  [[nodiscard]] std::optional<Fault> separation(const ColumnArray& counts,
                                                Index without) const override {
    // The likelihood rises for ever in a direction that moves no seen category down against
    // another.
    ColumnMatrix rows = ColumnMatrix::Zero(std::ssize(design_.sampled()), size());
    std::vector<int> side;
    for (const Index area : sampled_) {
      if (area == without) continue;
      const Eigen::VectorXd own = layout_->counts(counts, area);
      const Index last = own.size() - 1;
      Index seen = 0;
      own.maxCoeff(&seen);
      for (Index k = 0; k <= last; ++k) {
        if (k == seen) continue;
        if (seen < last) rows.row(std::ssize(side)) += design_.basis().row(first_row(area) + seen);
        if (k < last) rows.row(std::ssize(side)) -= design_.basis().row(first_row(area) + k);
        side.push_back(own[k] > 0 ? 0 : 1);
      }
    }
    if (const auto direction = separating_direction(rows.topRows(std::ssize(side)), side))
      return lacking_category_fault(design_.columns_behind(*direction));
    return one_category_fault(side);
  }

 private:
  [[nodiscard]] Index first_row(Index area) const { return layout_->first_target(area) - area; }

  void check(const Logits& logits) const {
    for (const ColumnMatrix& matrix : logits.covariates)
      require_size(matrix.rows(), layout_->areas(), "covariates", "rows");
    if (logits.shared.empty()) return;
    require_size(std::ssize(logits.shared), std::ssize(logits.covariates), "shared", "matrices");
    for (const ColumnMatrix& matrix : logits.shared) {
      require_size(matrix.rows(), layout_->areas(), "shared", "rows");
      require_size(matrix.cols(), logits.shared[0].cols(), "shared", "columns");
    }
  }

  /// What multiplies the coefficients in the log of one category's share over the model's last.
  static Eigen::RowVectorXd row_of(const Logits& logits, Index area, Index category, Index size) {
    Eigen::RowVectorXd row = Eigen::RowVectorXd::Zero(size);
    const auto k = static_cast<std::size_t>(category);
    if (k == logits.covariates.size()) return row;
    Index first = 0;
    for (std::size_t earlier = 0; earlier < k; ++earlier)
      first += logits.covariates[earlier].cols();
    row.segment(first, logits.covariates[k].cols()) = logits.covariates[k].row(area);
    if (!logits.shared.empty()) row.tail(logits.shared[k].cols()) = logits.shared[k].row(area);
    return row;
  }

  [[nodiscard]] Design stacked(const Logits& logits) const {
    check(logits);
    Index size = logits.shared.empty() ? 0 : logits.shared[0].cols();
    for (const ColumnMatrix& matrix : logits.covariates) size += matrix.cols();
    ColumnMatrix rows(layout_->targets() - layout_->areas(), size);
    for (Index area = 0; area < layout_->areas(); ++area) {
      const Eigen::RowVectorXd last = row_of(logits, area, layout_->set_of(area).back(), size);
      for (Index k = 0; k < layout_->logits(area); ++k)
        rows.row(first_row(area) + k) =
            row_of(logits, area, layout_->category(area, k), size) - last;
    }
    require_each(
        layout_->areas(),
        [&](Index area) {
          return rows.middleRows(first_row(area), layout_->logits(area)).allFinite();
        },
        "covariates",
        "the covariates of an area's categories must be finite numbers, whether it is sampled or "
        "not");
    std::vector<Index> sampled_rows;
    for (const Index area : sampled_) {
      for (Index k = 0; k < layout_->logits(area); ++k) sampled_rows.push_back(first_row(area) + k);
    }
    require(std::ssize(sampled_rows) > size, "covariates",
            "too few sampled areas: they must have more logits than there are coefficients");
    return {rows, std::move(sampled_rows)};
  }

  std::shared_ptr<const CategoryLayout> layout_;
  std::vector<Index> sampled_;
  Design design_;
};

}  // namespace smallarea::detail
