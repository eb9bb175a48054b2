// Stands in front of OpenCL's loader, and makes a software device of OpenCL 1.2 pass for a GPU of OpenCL 2.0.
// Whatever is not defined here is found in the loader, which this library is linked to.
#define _GNU_SOURCE
#include <dlfcn.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

enum { DeviceType = 0x1000, ComputeUnits = 0x1002, DeviceVersion = 0x102F };

#define REAL(function) ((__typeof__(&function))dlsym(dlopen("libOpenCL.so.1", RTLD_NOW), #function))

static int answer(const void *value, size_t length, size_t room, void *target, size_t *written) {
  if (target && room >= length) memcpy(target, value, length);
  if (written) *written = length;
  return 0;
}

int clGetDeviceInfo(void *device, uint32_t name, size_t room, void *target, size_t *written) {
  static const uint64_t gpu = 4;
  static const uint32_t units = 4;
  const char *version = getenv("SHIM_VERSION") ? getenv("SHIM_VERSION") : "OpenCL 2.0 shim";
  switch (name) {
    case DeviceType: return answer(&gpu, sizeof gpu, room, target, written);
    case ComputeUnits: return answer(&units, sizeof units, room, target, written);
    case DeviceVersion: return answer(version, strlen(version) + 1, room, target, written);
    default: return REAL(clGetDeviceInfo)(device, name, room, target, written);
  }
}

void *clCreateProgramWithSource(void *context, uint32_t count, const char **sources, const size_t *lengths, int *error) {
  char *text = lengths ? strndup(sources[0], lengths[0]) : strdup(sources[0]);
  for (char *found = text; (found = strstr(found, "__generic"));) memcpy(found, "__global ", 9);

  // Spoils the decoder's kernel, and leaves those by which ILGPU probes a device.
  char *barrier = strstr(text, "barrier");
  if (barrier && getenv("SHIM_SPOIL")) memcpy(barrier, "spoiled", 7);

  const char *rewritten[] = {
      "#undef work_group_barrier\n#define work_group_barrier(fence, ...) ", getenv("SHIM_NO_BARRIER") ? "\n" : "barrier(fence)\n", text};
  void *program = REAL(clCreateProgramWithSource)(context, 3, rewritten, NULL, error);
  free(text);
  return program;
}

int clBuildProgram(void *program, uint32_t count, void *devices, const char *options, void *notify, void *data) {
  return REAL(clBuildProgram)(program, count, devices, "-cl-std=CL1.2", notify, data);
}
