/* A mono CLAP gain and delay that counts each rule its host breaks. Tests read the globals through ctypes. */
#include <math.h>
#include <pthread.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

int made, alive, resets, callbacks, broken_rule; /* the last is a line number */
int mark;                                        /* saved with the state, though no parameter holds it */
int spoil;                                       /* the next block: 1 has NaN, 2 is an error */
int late_delay;                                  /* when set, it asks for a restart, and then has that much more delay, if above 0 */
int restarts, offline, tail, renamed;
#define RULE(kept) ((kept) || (broken_rule = __LINE__))

typedef struct Host {
  uint32_t version[3];
  void *data;
  const char *text[4];
  void *(*extension)(struct Host *, const char *);
  void (*restart)(struct Host *), (*wake)(struct Host *), (*callback)(struct Host *);
} Host;
typedef struct { bool (*is_main)(Host *), (*is_audio)(Host *); } Threads;
typedef struct { uint32_t size, time; uint16_t space, type; uint32_t flags, id; void *cookie; int32_t note; int16_t where[3]; double value; } Event;
typedef struct Events { void *context; uint32_t (*size)(struct Events *); Event *(*get)(struct Events *, uint32_t); } Events;
typedef struct { float **rows; void *doubles; uint32_t count, latency; uint64_t constant; } Buffer;
typedef struct { int64_t time; uint32_t frames; void *transport; Buffer *in, *out; uint32_t ins, outs; Events *events; void *replies; } Process;
typedef struct { uint32_t id, flags; void *cookie; char name[256], module[1024]; double low, high, initial; } Param;
typedef struct { uint32_t id; char name[256]; uint32_t flags, count; const char *type; uint32_t pair; } Port;
typedef struct Stream { void *context; int64_t (*move)(struct Stream *, void *, uint64_t); } Stream;

enum { GAIN, DELAY, POLARITY, TRIM, METER, PARAMS, FIRST_ID = 100, LINE = 1024 };
static const Param params[PARAMS] = {
    {FIRST_ID + GAIN, 0, 0, "Gain", "", 0, 4, 1},      {FIRST_ID + DELAY, 1, 0, "Delay", "", 0, 1000, 0},
    {FIRST_ID + POLARITY, 1, 0, "Polarity", "", 0, 1, 0}, {FIRST_ID + TRIM, 0, 0, "Gain", "trim", 0.1f, 2, 1},
    {FIRST_ID + METER, 8, 0, "Meter", "", 0, 1, 0}};

typedef struct {
  void *table[12];
  Host *host;
  Threads *threads;
  pthread_t maker;
  bool active, processing, asked;
  uint32_t least, most, delay;
  int late;
  int64_t time;
  struct { double values[PARAMS]; int mark; } state;
  float line[LINE];
} Self;

#define ON_MAIN RULE(self->threads->is_main(self->host) && pthread_equal(pthread_self(), self->maker))
#define ON_AUDIO RULE(self->threads->is_audio(self->host) && !self->threads->is_main(self->host))

static void take(Self *self, Event *event) {
  double *value = &self->state.values[event->id - FIRST_ID];
  RULE(event->size == sizeof *event && !event->space && event->type == 5 && event->cookie == value);
  RULE(event->id != FIRST_ID + METER && event->note == -1 && event->where[2] == -1);
  *value = event->value;
  if (self->active && self->state.values[DELAY] + (self->late > 0 ? self->late : 0) != self->delay) self->host->restart(self->host);
}

static int32_t process(Self *self, Process *block) {
  ON_AUDIO;
  RULE(self->processing && self->least <= block->frames && block->frames <= self->most);
  RULE(block->ins == 2 && block->outs == 1 && block->time >= self->time);
  uint32_t next = 0, count = block->events->size(block->events);
  double *values = self->state.values;
  for (uint32_t i = 0; i < block->frames; i++) {
    for (; next < count && block->events->get(block->events, next)->time == i; next++)
      take(self, block->events->get(block->events, next));
    RULE(block->in[1].rows[0][i] == 0);
    block->in[1].rows[0][i] = 1; /* as some plugins do, though they should not */
    self->line[(block->time + i) % LINE] = block->in[0].rows[0][i];
    float delayed = self->line[(block->time + i + LINE - self->delay) % LINE];
    block->out[0].rows[0][i] = delayed * values[GAIN] * values[TRIM] * (1 - (int)(values[POLARITY] * 4) / 2.0);
  }
  RULE(next == count);
  if (block->time > 6400 && late_delay != self->late) self->asked = true, self->host->restart(self->host);
  if (block->time == 640) self->host->callback(self->host);
  self->time = block->time + block->frames;
  int spoiled = spoil;
  spoil = 0;
  if (spoiled == 1) block->out[0].rows[0][3] = NAN;
  return spoiled != 2;
}

static bool init(Self *self) {
  self->threads = self->host->extension(self->host, "clap.thread-check");
  RULE(!self->host->extension(self->host, "clap.thread") && !self->host->extension(self->host, "clap.params.more"));
  printf("the witness starts\n");
  return ON_MAIN;
}
static void destroy(Self *self) { ON_MAIN; RULE(!self->active); alive--; free(self); }
static bool activate(Self *self, double rate, uint32_t least, uint32_t most) {
  ON_MAIN;
  RULE(!self->active);
  if (self->asked) self->asked = false, self->late = late_delay, restarts++;
  self->least = least, self->most = most, self->delay = self->state.values[DELAY] + (self->late > 0 ? self->late : 0);
  return self->active = rate <= 96000;
}
static void deactivate(Self *self) { ON_MAIN; RULE(self->active && !self->processing); self->active = false; }
static bool start(Self *self) { ON_AUDIO; RULE(self->active && !self->processing); return self->processing = true; }
static void stop(Self *self) { ON_AUDIO; RULE(self->processing); self->processing = false; }
static void reset(Self *self) { ON_AUDIO; resets++; }
static void called_back(Self *self) { ON_MAIN; callbacks++; }

static uint32_t count_ports(Self *self, bool input) { ON_MAIN; RULE(!self->active); return 1 + input; }
static bool get_port(Self *self, uint32_t index, bool input, Port *port) { *port = (Port){index, "", !index, 1, "mono", -1}; return true; }
static uint32_t count_params(Self *self) { ON_MAIN; return PARAMS; }
static bool get_param(Self *self, uint32_t index, Param *param) {
  *param = params[index];
  if (renamed && index == GAIN) strcpy(param->name, "Volume");
  return param->cookie = &self->state.values[index];
}
static bool get_value(Self *self, uint32_t id, double *value) { ON_MAIN; *value = self->state.values[id - FIRST_ID]; return true; }
static bool to_text(Self *self, uint32_t id, double value, char *text, uint32_t size) {
#ifdef MENU /* more entries than steps, as LSP's menus have */
  return snprintf(text, size, "%s", (const char *[]){"Normal", "Half", "Silent", "Half inverted", "Inverted"}[(int)(value * 4)]);
#endif
  return snprintf(text, size, value ? "Inverted" : "Normal");
}
static uint32_t get_tail(Self *self) { return tail; }
static bool needs_real_time(Self *self) { ON_MAIN; return false; }
static bool set_render(Self *self, int32_t mode) { ON_MAIN; offline = mode; return true; }
static void flush(Self *self, Events *events, void *replies) {
  self->active ? ON_AUDIO : ON_MAIN;
  for (uint32_t i = 0; i < events->size(events); i++) take(self, events->get(events, i));
}
static uint32_t latency(Self *self) { ON_MAIN; RULE(self->active); return self->delay; }
static bool save(Self *self, Stream *stream) {
  ON_MAIN;
  self->state.mark = mark;
  return stream->move(stream, &self->state, 8) == 8 && stream->move(stream, self->state.values + 1, sizeof self->state - 8) > 0;
}
static bool load(Self *self, Stream *stream) {
  ON_MAIN;
  char more;
  bool whole = stream->move(stream, &self->state, sizeof self->state) == sizeof self->state && !stream->move(stream, &more, 1);
  mark = self->state.mark;
  return whole;
}

static void *extension(Self *self, const char *id) {
  static struct { const char *id; void *table[6]; } known[] = {
      {"clap.audio-ports", {count_ports, get_port}},
      {"clap.params", {count_params, get_param, get_value, to_text, 0, flush}},
      {"clap.latency", {latency}},
      {"clap.tail", {get_tail}},
      {"clap.render", {needs_real_time, set_render}},
      {"clap.state", {save, load}}};
  for (int i = 0; i < 6; i++)
    if (!strcmp(id, known[i].id)) return known[i].table;
  return 0;
}

static struct { uint32_t version[3]; const char *text[8], **features; } descriptor = {
    {1, 1, 0}, {"test.witness", "Witness", "The Court"}, (const char *[]){"audio-effect", "pitch-shifter", 0}};
static uint32_t count_plugins(void *factory) { return 1; }
static void *describe(void *factory, uint32_t index) { return &descriptor; }
static void *create(void *factory, Host *host, const char *id) {
  Self *self = malloc(sizeof *self);
  *self = (Self){{&descriptor, 0, init, destroy, activate, deactivate, start, stop, reset, process, extension, called_back}, host, 0, pthread_self()};
  for (int i = 0; i < PARAMS; i++) self->state.values[i] = params[i].initial;
  made++, alive++;
  return self;
}
static bool enter(const char *path) { static int times; return RULE(++times == 1); }
static void leave(void) { if (!alive) printf("the witness leaves\n"); }
static void *get_factory(const char *id) { static void *table[] = {count_plugins, describe, create}; return table; }
struct { uint32_t version[3]; void *table[3]; } clap_entry = {{1, 1, 0}, {enter, leave, get_factory}};
