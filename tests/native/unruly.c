/* A LADSPA wire named LABEL, which does AT_LOAD when its library is asked for it, and AT_RUN in each run. */
#include <ladspa.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#ifndef NUMBER
#define NUMBER 0
#endif

static unsigned long rate;
static LADSPA_Handle make(const LADSPA_Descriptor *descriptor, unsigned long hz) { return rate = hz, calloc(2, sizeof(float *)); }
static void join(LADSPA_Handle ports, unsigned long port, float *data) { ((float **)ports)[port] = data; }
static void run(LADSPA_Handle handle, unsigned long frames) {
  float **ports = handle;
  memcpy(ports[1], ports[0], frames * sizeof(float));
  AT_RUN;
}

const LADSPA_Descriptor *ladspa_descriptor(unsigned long index) {
  static const int kinds[] = {LADSPA_PORT_AUDIO | LADSPA_PORT_INPUT, LADSPA_PORT_AUDIO | LADSPA_PORT_OUTPUT};
  static const char *names[] = {"In", "Out"};
  static const LADSPA_PortRangeHint hints[2];
  static const LADSPA_Descriptor descriptor = {
      .UniqueID = NUMBER, .Label = LABEL, .Name = LABEL, .PortCount = 2, .PortDescriptors = kinds, .PortNames = names,
      .PortRangeHints = hints, .instantiate = make, .connect_port = join, .run = run, .cleanup = free};
  AT_LOAD;
  return index ? NULL : &descriptor;
}
