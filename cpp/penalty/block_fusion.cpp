// An active-set method over partitions of the groups, which all start in one part. Each round
// solves the problem with the groups of each part held equal, then checks the optimality conditions
// within each set of tied groups, and splits a part where they fail. A part of one group needs no
// check, so the rounds end.
#include "penalty/block_fusion.hpp"

#include <cmath>
#include <numeric>
#include <vector>

#include "penalty/contracted.hpp"
#include "penalty/prox.hpp"
#include "penalty/tied_groups.hpp"

namespace fmgm {
namespace {

class BlockFusion {
 public:
  BlockFusion(double* blocks, int size, Fusion fusion, double lambda, double mu)
      : x_(blocks),
        size_(size),
        fusion_(fusion),
        lambda_(lambda),
        mu_(mu),
        scratch_(3 * size * fusion.groups) {
    const int entries = size * fusion.groups;
    a_ = scratch_.data(), of_parts_ = a_ + entries, surplus_ = of_parts_ + entries;
    std::copy_n(blocks, entries, a_);
  }

  void solve() {
    for (bool proven = false; !proven;) {
      solve_parts();
      proven = true;
      for (int g = 0; g < fusion_.groups; ++g)
        if (tie_[g] == g && !proves_or_splits(g)) proven = false;
      // With this many parts, further rounds cost more than giving every group its own part.
      if (!proven && parts_ > kFewParts) {
        std::iota(part_, part_ + fusion_.groups, 0);
        parts_ = fusion_.groups;
      }
    }
  }

 private:
  // Blocks closer than this fraction of the largest part's mean count as equal. It is a hundred
  // times the accuracy to which they are solved.
  static constexpr double kTied = 1e-11;
  static constexpr int kFewParts = 6;

  // Of two blocks, or of one from zero.
  double squared_distance(const double* first, const double* second = nullptr) const {
    double sum = 0;
    for (int i = 0; i < size_; ++i) {
      const double gap = first[i] - (second ? second[i] : 0);
      sum += gap * gap;
    }
    return sum;
  }

  // Sets x, and for each group the first of those that it is tied to through links.
  void solve_parts() {
    const int groups = fusion_.groups;
    Contracted problem;
    problem.parts = parts_, problem.lambda = lambda_;
    std::fill_n(problem.weights, parts_, 0);
    std::fill_n(of_parts_, parts_ * size_, 0);
    for (int g = 0; g < groups; ++g) {
      problem.weights[part_[g]] += 1;
      for (int i = 0; i < size_; ++i) of_parts_[part_[g] * size_ + i] += a_[g * size_ + i];
    }
    double largest = 0;
    for (int p = 0; p < parts_; ++p) {
      for (int i = 0; i < size_; ++i) of_parts_[p * size_ + i] /= problem.weights[p];
      largest = std::max(largest, squared_distance(of_parts_ + p * size_));
      std::fill_n(problem.links[p], parts_, 0);
    }
    if (parts_ == 1) {
      const double kept = shrinkage(std::sqrt(largest), lambda_);
      for (int g = 0; g < groups; ++g)
        for (int i = 0; i < size_; ++i) x_[g * size_ + i] = of_parts_[i] * kept;
      return;
    }
    for (int g = 0; g < groups; ++g)
      for (int h = g + 1; h < fusion_.end_of_links(g); ++h)
        problem.links[std::min(part_[g], part_[h])][std::max(part_[g], part_[h])] += mu_;
    problem.solve(of_parts_, size_);
    settle_ties(kTied * kTied * largest);
  }

  void settle_ties(double negligible) {
    for (int g = 0; g < fusion_.groups; ++g) {
      double* x = x_ + g * size_;
      std::copy_n(of_parts_ + part_[g] * size_, size_, x);
      if (squared_distance(x) <= negligible) std::fill_n(x, size_, 0);
      tie_[g] = g;
      for (int h = 0; h < g && tie_[g] == g; ++h) {
        if (!fusion_.links(g, h)) continue;
        if (part_[g] != part_[h] && squared_distance(x, x_ + h * size_) > negligible) continue;
        tie_[g] = tie_[h];
        std::copy_n(x_ + h * size_, size_, x);
      }
    }
  }

  // Takes the groups tied to `first`. Returns true if they are optimal, and else splits a part.
  bool proves_or_splits(int first) {
    count_ = 0;
    for (int g = first; g < fusion_.groups; ++g)
      if (tie_[g] == first) members_[count_++] = g;
    const auto shared = [&](int g) {
      return std::count(part_, part_ + fusion_.groups, part_[g]) > 1;
    };
    if (std::none_of(members_, members_ + count_, shared)) return true;
    const bool zero = squared_distance(x_ + first * size_) == 0;
    find_surplus();
    const GroupSet leaving =
        TiedGroups{surplus_, of_parts_, size_, {count_, fusion_.fuse}, lambda_, mu_, zero}
            .overloaded();
    if (leaving.none()) return true;
    GroupSet groups;
    for (int m = 0; m < count_; ++m) groups[members_[m]] = leaving[m];
    // If the set is a union of parts, any other split will do.
    if (!split_off(groups))
      split_off(GroupSet().set(*std::find_if(members_, members_ + count_, shared)));
    return false;
  }

  // Divides each part that has groups both in the set and out of it. Returns whether any did.
  bool split_off(GroupSet groups) {
    const int before = parts_;
    for (int p = 0; p < before; ++p) {
      // The parts of a chain stay runs, so one may fall into three.
      const int first = std::find(part_, part_ + fusion_.groups, p) - part_;
      int moved = -1, beyond = -1;
      for (int g = first; g < fusion_.groups; ++g) {
        if (part_[g] != p) continue;
        if (groups[g] != groups[first]) {
          part_[g] = moved < 0 ? moved = parts_++ : moved;
        } else if (moved >= 0 && fusion_.fuse == Fuse::kAdjacent) {
          part_[g] = beyond < 0 ? beyond = parts_++ : beyond;
        }
      }
    }
    return parts_ > before;
  }

  // Fills surplus_ (entries × members) with each member's a, less the gradient of its fusion terms
  // with groups outside the tie. What all members have in common is not subtracted: unless their
  // blocks are zero, only the differences between them matter.
  void find_surplus() {
    for (int m = 0; m < count_; ++m) {
      const int g = members_[m];
      const double* x = x_ + g * size_;
      for (int i = 0; i < size_; ++i) surplus_[i * count_ + m] = a_[g * size_ + i];
      for (int h = 0; h < fusion_.groups; ++h) {
        if (tie_[h] == tie_[g] || !fusion_.links(g, h)) continue;
        const double* other = x_ + h * size_;
        const double pull = mu_ / std::sqrt(squared_distance(x, other));
        for (int i = 0; i < size_; ++i) surplus_[i * count_ + m] -= pull * (x[i] - other[i]);
      }
    }
  }

  double *x_, *a_, *of_parts_, *surplus_;
  int size_;
  Fusion fusion_;
  double lambda_, mu_;
  std::vector<double> scratch_;
  int parts_ = 1, part_[kMostGroups] = {}, tie_[kMostGroups] = {};
  int count_ = 0, members_[kMostGroups];  // the tied groups that are being checked
};

}  // namespace

void fuse_blocks(double* blocks, int size, Fusion fusion, double lambda, double mu) {
  BlockFusion(blocks, size, fusion, lambda, mu).solve();
}

}  // namespace fmgm
