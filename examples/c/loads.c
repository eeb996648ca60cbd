/* Prints force and torque for each line of: vx vy vz density temperature mean_mass alpha_e wall_temperature */
#include <stdio.h>

#include "tpmc_table.h"

int main(int count, char **words) {
  tpmc_table *table = count == 2 ? tpmc_open(words[1]) : NULL;
  double v[3], density, temperature, mass, alpha, wall, force[3], torque[3];
  if (!table) return fprintf(stderr, "usage: loads TABLE.h5, for a table without hinges or a sigma_t axis\n"), 2;
  while (scanf("%lf %lf %lf %lf %lf %lf %lf %lf", v, v + 1, v + 2, &density, &temperature, &mass, &alpha, &wall) == 8) {
    if (tpmc_loads(table, v, density, temperature, mass, alpha, wall, force, torque)) fprintf(stderr, "outside the table\n");
    printf("%.9e %.9e %.9e %.9e %.9e %.9e\n", force[0], force[1], force[2], torque[0], torque[1], torque[2]);
  }
  tpmc_close(table);
  return 0;
}
