/* A mono LV2 gain and delay that uses all that its host offers. Its gain passes through its worker. */
#include <lv2/atom/atom.h>
#include <lv2/buf-size/buf-size.h>
#include <lv2/options/options.h>
#include <lv2/parameters/parameters.h>
#include <lv2/state/state.h>
#include <lv2/urid/urid.h>
#include <lv2/worker/worker.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

int alive, broken_rule; /* the last is a line number */
int worked_in_run;      /* whether the last work was done on the thread that asked for it */
int mark;               /* when set, the factor that the next state is saved with */
#define RULE(kept) ((kept) || (broken_rule = __LINE__))

enum { KEY, IN, OUT, GAIN, DELAY, LATENCY, MODE, EVENTS, REPLIES, FREE_WHEELING, PORTS, LINE = 1024 };
typedef struct {
  float *ports[PORTS], asked, gain, factor, line[LINE];
  LV2_URID_Map *map;
  LV2_Worker_Schedule *worker;
  pthread_t runner;
  int block, time, in_run;
} Self;
typedef struct { float gain; char padding[9001]; } Job; /* an odd size, that soon goes round any queue */
#define URID(uri) self->map->map(self->map->handle, uri)

static LV2_Handle make(const LV2_Descriptor *descriptor, double rate, const char *bundle, const LV2_Feature *const *features) {
  Self *self = calloc(1, sizeof *self);
  const LV2_Options_Option *option = 0;
  LV2_URID_Unmap *unmap = 0;
  for (; *features; features++) {
    if (!strcmp((*features)->URI, LV2_URID__map)) self->map = (*features)->data;
    if (!strcmp((*features)->URI, LV2_URID__unmap)) unmap = (*features)->data;
    if (!strcmp((*features)->URI, LV2_WORKER__schedule)) self->worker = (*features)->data;
    if (!strcmp((*features)->URI, LV2_OPTIONS__options)) option = (*features)->data;
  }
  RULE(!strcmp(unmap->unmap(unmap->handle, URID("urn:test:a")), "urn:test:a") && URID("urn:test:a") != URID("urn:test:"));
  float told_rate = 0;
  for (; option->key; option++) {
    if (option->key == URID(LV2_BUF_SIZE__minBlockLength) && option->type == URID(LV2_ATOM__Int)) self->block = *(int *)option->value;
    if (option->key == URID(LV2_PARAMETERS__sampleRate) && option->type == URID(LV2_ATOM__Float)) told_rate = *(float *)option->value;
  }
  RULE(told_rate == rate);
  self->asked = self->gain = self->factor = 1, alive++;
  return self;
}
static void join(LV2_Handle handle, uint32_t port, void *data) { ((Self *)handle)->ports[port] = data; }
static void destroy(LV2_Handle handle) { alive--, free(handle); }

static void run(LV2_Handle handle, uint32_t frames) {
  Self *self = handle;
  LV2_Atom *events = (LV2_Atom *)self->ports[EVENTS], *replies = (LV2_Atom *)self->ports[REPLIES];
  RULE(frames == self->block && !self->in_run);
  RULE(events->type == URID(LV2_ATOM__Sequence) && events->size == 8);
  RULE(replies->type == URID(LV2_ATOM__Chunk) && replies->size >= 100000);
  *replies = *events, self->runner = pthread_self(), self->in_run = 1;
  Job job = {*self->ports[GAIN], .padding[9000] = 7};
  if (job.gain != self->asked && !self->worker->schedule_work(self->worker->handle, sizeof job, &job)) self->asked = job.gain;
  int delay = *self->ports[LATENCY] = *self->ports[DELAY];
  for (uint32_t i = 0; i < frames; i++, self->time++) {
    self->line[self->time % LINE] = self->ports[IN][i] + self->ports[KEY][i];
    self->ports[OUT][i] = self->line[(self->time + LINE - delay) % LINE] * self->gain * self->factor * *self->ports[MODE];
  }
}

static LV2_Worker_Status work(LV2_Handle handle, LV2_Worker_Respond_Function respond, void *host, uint32_t size, const void *job) {
  RULE(size == sizeof(Job) && ((Job *)job)->padding[9000] == 7);
  worked_in_run = pthread_equal(pthread_self(), ((Self *)handle)->runner);
  return respond(host, sizeof(float), job);
}
static LV2_Worker_Status answered(LV2_Handle handle, uint32_t size, const void *gain) { return ((Self *)handle)->gain = *(float *)gain, 0; }
static LV2_Worker_Status end_run(LV2_Handle handle) { return ((Self *)handle)->in_run = 0; }

static LV2_State_Status save(LV2_Handle handle, LV2_State_Store_Function store, void *host, uint32_t flags, const LV2_Feature *const *features) {
  Self *self = handle;
  float factor = mark ? mark : self->factor;
  return store(host, URID("urn:test:factor"), &factor, sizeof factor, URID(LV2_ATOM__Float), LV2_STATE_IS_POD | LV2_STATE_IS_PORTABLE);
}
static LV2_State_Status restore(LV2_Handle handle, LV2_State_Retrieve_Function retrieve, void *host, uint32_t flags, const LV2_Feature *const *features) {
  Self *self = handle;
  size_t size;
  uint32_t type;
  const float *factor = retrieve(host, URID("urn:test:factor"), &size, &type, &flags);
  if (factor && RULE(type == URID(LV2_ATOM__Float))) self->factor = *factor;
  return 0;
}

static const void *extension(const char *uri) {
  static const LV2_Worker_Interface worker = {work, answered, end_run};
  static const LV2_State_Interface state = {save, restore};
  return !strcmp(uri, LV2_WORKER__interface) ? (void *)&worker : !strcmp(uri, LV2_STATE__interface) ? (void *)&state : 0;
}
const LV2_Descriptor *lv2_descriptor(uint32_t index) {
  static const LV2_Descriptor descriptor = {"urn:test:porter", make, join, 0, run, 0, destroy, extension};
  return index ? 0 : &descriptor;
}
