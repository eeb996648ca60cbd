/* Reads a tpmc table with the HDF5 library, and interpolates it. For C, C++ and, through tpmc_table.f90, Fortran. */
#ifndef TPMC_TABLE_H
#define TPMC_TABLE_H

#ifdef __cplusplus
extern "C" {
#endif

typedef struct tpmc_table tpmc_table;

/* NULL if the file is no aerodynamic table, or has hinges or a sigma_t axis. */
tpmc_table *tpmc_open(const char *path);
void tpmc_close(tpmc_table *table);

/* The force in N and the torque in N m, from the satellite's velocity through the air in m/s, all in body axes.
 * The gas is in kg/m^3, K and u. A table without a wall_temperature axis keeps its own ratio of wall to gas
 * temperature. Returns 0, or else 1 with NaN for a state outside the table or in a gap of an axis. */
int tpmc_loads(const tpmc_table *table, const double velocity[3], double density, double temperature, double mean_mass,
               double alpha_e, double wall_temperature, double force[3], double torque[3]);

#ifdef __cplusplus
}
#endif
#endif
