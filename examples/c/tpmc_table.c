/* Cubics through the four nearest nodes of each axis, in the variables that tpmc's own look-up uses. */
#include "tpmc_table.h"

#include <hdf5.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { ATTACK, SIDESLIP, SPEED_RATIO, ALPHA_E, WALL, AXES };

static const char *const NAMES[AXES] = {"attack", "sideslip", "speed_ratio", "alpha_e", "wall_temperature"};
static const double DEGREE = 3.14159265358979323846 / 180, GAS_CONSTANT = 8314.462618; /* J / (kmol K) */
static const double SLACK = 1e-9, GAP_RATIO = 3.5, NOTABLE = 0.01;
/* Nodes further apart say nothing of what lies between: 30 degrees, or the logarithm of a factor 4 in speed ratio. */
static const double WIDEST_STEP[AXES] = {30, 30, 1.3862943611198906, INFINITY, INFINITY};

struct tpmc_table {
  double *nodes[AXES], *force, *torque;
  long sizes[AXES];
  double area, length, gas_temperature;
  double energy_share; /* of the arriving speed squared that a wall gives back */
};

static double *read_dataset(hid_t file, const char *name, long *size) {
  hid_t set = H5Dopen2(file, name, H5P_DEFAULT), space = H5Dget_space(set);
  double *values = NULL;
  *size = (long)H5Sget_simple_extent_npoints(space);
  if (*size > 0) values = (double *)malloc((size_t)*size * sizeof(double));
  if (values && H5Dread(set, H5T_NATIVE_DOUBLE, H5S_ALL, H5S_ALL, H5P_DEFAULT, values) < 0) free(values), values = NULL;
  H5Sclose(space), H5Dclose(set);
  return values;
}

static double read_number(hid_t file, const char *name) {
  hid_t attribute = H5Aopen(file, name, H5P_DEFAULT);
  double value = NAN;
  H5Aread(attribute, H5T_NATIVE_DOUBLE, &value), H5Aclose(attribute);
  return value;
}

static int says(hid_t file, const char *name, const char *word) {
  hid_t attribute = H5Aopen(file, name, H5P_DEFAULT), type = H5Aget_type(attribute);
  char *text = NULL;
  int same = H5Tis_variable_str(type) > 0 && H5Aread(attribute, type, &text) >= 0 && strcmp(text, word) == 0;
  H5free_memory(text), H5Tclose(type), H5Aclose(attribute);
  return same;
}

static int read_table(hid_t file, tpmc_table *table) {
  long cells = 1, forces, torques;
  if (!says(file, "format", "tpmc-table") || read_number(file, "format_version") != 1) return 0;
  if (H5Lexists(file, "sigma_t", H5P_DEFAULT) > 0) return 0;
  for (int axis = 0; axis < AXES; ++axis) {
    if (axis != WALL || H5Lexists(file, NAMES[axis], H5P_DEFAULT) > 0) {
      table->nodes[axis] = read_dataset(file, NAMES[axis], &table->sizes[axis]);
    } else if ((table->nodes[axis] = (double *)malloc(sizeof(double)))) {
      table->nodes[axis][0] = read_number(file, NAMES[axis]), table->sizes[axis] = 1;
    }
    if (!table->nodes[axis]) return 0;
    cells *= table->sizes[axis];
  }
  table->force = read_dataset(file, "force_coefficient", &forces);
  table->torque = read_dataset(file, "torque_coefficient", &torques);
  table->area = read_number(file, "reference_area"), table->length = read_number(file, "reference_length");
  table->gas_temperature = read_number(file, "gas_temperature");
  table->energy_share = says(file, "model", "dria") && says(file, "energy", "kinetic") ? 2.0 / 3 : 0.5;
  if (says(file, "model", "maxwell")) table->energy_share = 0;
  return table->force && table->torque && forces == 3 * cells && torques == 3 * cells;
}

tpmc_table *tpmc_open(const char *path) {
  hid_t file = H5Fopen(path, H5F_ACC_RDONLY, H5P_DEFAULT);
  if (file < 0) return NULL;
  tpmc_table *table = (tpmc_table *)calloc(1, sizeof(tpmc_table));
  if (table && !read_table(file, table)) tpmc_close(table), table = NULL;
  H5Fclose(file);
  return table;
}

void tpmc_close(tpmc_table *table) {
  if (!table) return;
  for (int axis = 0; axis < AXES; ++axis) free(table->nodes[axis]);
  free(table->force), free(table->torque), free(table);
}

static int covers(const tpmc_table *table, int axis, double value) {
  return value >= table->nodes[axis][0] - SLACK && value <= table->nodes[axis][table->sizes[axis] - 1] + SLACK;
}

static double wrapped(const tpmc_table *table, int axis, double degrees) {
  double middle = (table->nodes[axis][0] + table->nodes[axis][table->sizes[axis] - 1]) / 2;
  return middle + remainder(degrees - middle, 360);
}

/* The force is nearly linear in 1/s, and in the speed at which the wall re-emits. */
static double variable(const tpmc_table *table, const double point[AXES], int axis, double value) {
  double alpha = axis == ALPHA_E ? value : point[ALPHA_E], s = point[SPEED_RATIO];
  double wall = (axis == WALL ? value : point[WALL]) / table->gas_temperature, arriving = table->energy_share * s * s;
  if (axis == SPEED_RATIO) return 1 / value;
  if (axis == WALL) return sqrt(alpha > 0 ? (1 - alpha) * arriving + alpha * wall : wall);
  return axis == ALPHA_E && arriving > 0 && arriving != wall ? sqrt((1 - alpha) * arriving + alpha * wall) : value;
}

/* The first node of the interval that holds the value. */
static long interval_of(const tpmc_table *table, int axis, double value) {
  long interval = 0;
  while (interval + 2 < table->sizes[axis] && table->nodes[axis][interval + 1] <= value) ++interval;
  return interval;
}

/* NaN beyond the ends of the axis. */
static double width(const tpmc_table *table, int axis, long interval) {
  const double *nodes = table->nodes[axis];
  if (interval < 0 || interval + 1 >= table->sizes[axis]) return NAN;
  return axis == SPEED_RATIO ? log(nodes[interval + 1] / nodes[interval]) : nodes[interval + 1] - nodes[interval];
}

/* An interval stands out if it is far wider than those beside it. It is then a gap if it is also wide in itself, or
 * if the force bends notably within it. */
enum { ORDINARY, STANDS_OUT, GAP };

static int kind_of(const tpmc_table *table, int axis, long interval) {
  double own = width(table, axis, interval);
  double before = width(table, axis, interval - 1);
  double after = width(table, axis, interval + 1);
  if (own > WIDEST_STEP[axis]) return own > GAP_RATIO * fmin(before, after) ? GAP : ORDINARY;
  return own > GAP_RATIO * fmax(before, after) ? STANDS_OUT : ORDINARY;
}

/* Lagrange's weights for a polynomial through `count` nodes about the point. Returns the first of those nodes. */
static long weigh(const tpmc_table *table, const double point[AXES], int axis, long count, double weights[4]) {
  const double *nodes = table->nodes[axis];
  double here = variable(table, point, axis, point[axis]);
  double at[4];
  long first = 0;
  if (count > table->sizes[axis]) count = table->sizes[axis];
  while (first + count < table->sizes[axis] && nodes[first + count / 2] <= point[axis]) ++first;
  for (int k = 0; k < count; ++k) at[k] = variable(table, point, axis, nodes[first + k]);
  for (int k = 0; k < 4; ++k) {
    weights[k] = k < count;
    for (int other = 0; k < count && other < count; ++other) {
      if (other != k) weights[k] *= (here - at[other]) / (at[k] - at[other]);
    }
  }
  return first;
}

/* Adds the weighted cells, one axis after another. */
static void add_cells(const tpmc_table *table, const long first[AXES], double weights[AXES][4], int axis, long cell,
                      double weight, double force[3], double torque[3]) {
  for (int k = 0; axis == AXES && k < 3; ++k) {
    force[k] += weight * table->force[3 * cell + k];
    torque[k] += weight * table->torque[3 * cell + k] * table->length;
  }
  for (int k = 0; axis < AXES && k < 4 && first[axis] + k < table->sizes[axis]; ++k) {
    long next = cell * table->sizes[axis] + first[axis] + k;
    add_cells(table, first, weights, axis + 1, next, weight * weights[axis][k], force, torque);
  }
}

/* Force and torque over the dynamic pressure. It is cubic on every axis but `straight_axis`, which may be AXES. */
static void interpolate(const tpmc_table *table, const double point[AXES], int straight_axis, double force[3],
                        double torque[3]) {
  double weights[AXES][4];
  long first[AXES];
  for (int axis = 0; axis < AXES; ++axis) {
    first[axis] = weigh(table, point, axis, axis == straight_axis ? 2 : 4, weights[axis]);
  }
  for (int k = 0; k < 3; ++k) force[k] = torque[k] = 0;
  add_cells(table, first, weights, 0, 0, table->area, force, torque);
}

static int is_in_gap(const tpmc_table *table, const double point[AXES], int axis) {
  const double *nodes = table->nodes[axis];
  long interval = interval_of(table, axis, point[axis]);
  int kind = kind_of(table, axis, interval);
  double cubic[3], straight[3], torque[3];
  if (kind == ORDINARY) return 0;
  if (kind == GAP) return point[axis] > nodes[interval] + SLACK && point[axis] < nodes[interval + 1] - SLACK;
  interpolate(table, point, AXES, cubic, torque);
  interpolate(table, point, axis, straight, torque);
  double bend = hypot(hypot(cubic[0] - straight[0], cubic[1] - straight[1]), cubic[2] - straight[2]);
  return bend > NOTABLE * hypot(hypot(cubic[0], cubic[1]), cubic[2]);
}

int tpmc_loads(const tpmc_table *table, const double velocity[3], double density, double temperature, double mean_mass,
               double alpha_e, double wall_temperature, double force[3], double torque[3]) {
  double across = hypot(velocity[0], velocity[2]), speed = hypot(across, velocity[1]);
  double attack = atan2(velocity[2], velocity[0]) / DEGREE, sideslip = atan2(velocity[1], across) / DEGREE;
  double point[AXES] = {wrapped(table, ATTACK, attack), wrapped(table, SIDESLIP, sideslip),
                        speed * sqrt(mean_mass / (2 * GAS_CONSTANT * temperature)), alpha_e, table->nodes[WALL][0]};
  if (table->sizes[WALL] > 1) point[WALL] = wall_temperature * table->gas_temperature / temperature;
  if (!covers(table, ATTACK, point[ATTACK]) || !covers(table, SIDESLIP, point[SIDESLIP])) { /* over the top */
    point[ATTACK] = wrapped(table, ATTACK, attack + 180), point[SIDESLIP] = wrapped(table, SIDESLIP, 180 - sideslip);
  }
  for (int k = 0; k < 3; ++k) force[k] = torque[k] = NAN;
  for (int axis = 0; axis < AXES; ++axis) {
    if (!covers(table, axis, point[axis]) || is_in_gap(table, point, axis)) return 1;
  }
  interpolate(table, point, AXES, force, torque);
  for (int k = 0; k < 3; ++k) {
    force[k] *= density * speed * speed / 2;
    torque[k] *= density * speed * speed / 2;
  }
  return 0;
}
