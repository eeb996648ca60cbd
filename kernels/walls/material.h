// The wall on each triangle.
#pragma once
#include "numbers/lane.h"

namespace tpmc {

enum Rule { kDriaProgressive, kDriaFrozen, kDriaMolecule, kMaxwell, kCll };

struct Material {  // all floats, to be gathered alike
  float rule;
  float alpha;
  float sigma;
  float temperature;
  float energy_share;  // DRIA: the arriving temperature is this times the speed squared
  float roughness;     // the rms slope along one axis
  float sticking;      // the share of hits that stay
};

// Each lane's material. In a body of one material, nothing needs to be gathered.
class MaterialAt {
 public:
  TPMC_INLINE MaterialAt(const Material* materials, Int number)
      : materials_(materials), row_(number * int(sizeof(Material) / sizeof(float))), varies_(any(number != 0)) {}

  TPMC_INLINE Mask follows(Rule rule) const { return field(materials_->rule) == float(rule); }
  TPMC_INLINE Real alpha() const { return field(materials_->alpha); }
  TPMC_INLINE Real sigma() const { return field(materials_->sigma); }
  TPMC_INLINE Real temperature() const { return field(materials_->temperature); }
  TPMC_INLINE Real energy_share() const { return field(materials_->energy_share); }
  TPMC_INLINE Real roughness() const { return field(materials_->roughness); }
  TPMC_INLINE Real sticking() const { return field(materials_->sticking); }

 private:
  TPMC_INLINE Real field(const float& first) const { return varies_ ? gather(&first, row_) : splat(first); }

  const Material* materials_;
  Int row_;
  bool varies_;
};

}  // namespace tpmc
