/* What the host finds when it loads the library, and the life of an instance. */
#include <stdlib.h>
#include <string.h>

#include "installation.h"
#include "plugin.h"

#define NAME "grainwalk"
#define IS(uid, other) (memcmp(uid, (Uid)other, sizeof(Uid)) == 0)

static Plugin *plugin_new(void) {
    Plugin *plugin = calloc(1, sizeof *plugin);
    if (!plugin) return NULL;
    plugin->component = &COMPONENT;
    plugin->processor = &PROCESSOR;
    plugin->controller = &CONTROLLER;
    plugin->midi_mapping = &MIDI_MAPPING;
    plugin->context_needs = &CONTEXT_NEEDS;
    plugin->prefetch = &PREFETCH;
    plugin->references = 1;
    plugin->speakers = SPEAKERS_STEREO;
    for (int id = 0; id < KNOB_COUNT; id++)
        plugin->knobs[id] = knob_normalized(&KNOBS[id], KNOBS[id].usual);
    PROCESSOR.set_up(&plugin->processor, &(ProcessSetup){.sample_rate = 48000});
    if (!link_open(&plugin->link)) {
        plugin_release(plugin);
        return NULL;
    }
    link_set_status(&plugin->link, "Not started.");
    return plugin;
}

uint32_t plugin_release(Plugin *plugin) {
    uint32_t left = --plugin->references;
    if (left) return left;
    link_close(&plugin->link);
    free(plugin->newer_state.bytes);
    free(plugin);
    return 0;
}

Result plugin_query(Plugin *plugin, const Uid iid, void **object) {
    if (IS(iid, IID_UNKNOWN) || IS(iid, IID_BASE) || IS(iid, IID_COMPONENT))
        *object = &plugin->component;
    else if (IS(iid, IID_PROCESSOR)) *object = &plugin->processor;
    else if (IS(iid, IID_CONTROLLER)) *object = &plugin->controller;
    else if (IS(iid, IID_MIDI_MAPPING)) *object = &plugin->midi_mapping;
    else if (IS(iid, IID_CONTEXT_NEEDS)) *object = &plugin->context_needs;
    else if (IS(iid, IID_PREFETCH)) *object = &plugin->prefetch;
    else *object = NULL;
    if (!*object) return RESULT_NO_INTERFACE;
    plugin->references++;
    return RESULT_OK;
}

static Result factory_query(void *self, const Uid iid, void **object) {
    *object = IS(iid, IID_UNKNOWN) || IS(iid, IID_FACTORY) || IS(iid, IID_FACTORY_2) ? self : NULL;
    return *object ? RESULT_OK : RESULT_NO_INTERFACE;
}

static uint32_t factory_count(void *self) { return 1; } /* it is static */
static int32_t class_count(void *self) { return 1; }

static Result factory_info(void *self, FactoryInfo *info) {
    *info = (FactoryInfo){.vendor = NAME, .flags = FACTORY_UNICODE};
    return RESULT_OK;
}

static const ClassInfo2 CLASS = {
    .basic = {CLASS_ID, INT32_MAX, "Audio Module Class", NAME},
    .kinds = "Instrument|Sampler",
    .vendor = NAME,
    .version = VERSION,
    .sdk_version = "VST 3.7.0",
};

static Result class_info(void *self, int32_t index, ClassInfo *info) {
    if (index != 0) return RESULT_INVALID;
    *info = CLASS.basic;
    return RESULT_OK;
}

static Result class_info_2(void *self, int32_t index, ClassInfo2 *info) {
    if (index != 0) return RESULT_INVALID;
    *info = CLASS;
    return RESULT_OK;
}

static Result create(void *self, const Uid id, const Uid iid, void **object) {
    *object = NULL;
    if (memcmp(id, CLASS.basic.id, sizeof(Uid)) != 0) return RESULT_NO_INTERFACE;
    Plugin *plugin = plugin_new();
    if (!plugin) return RESULT_NO_MEMORY;
    Result result = plugin_query(plugin, iid, object);
    plugin_release(plugin);
    return result;
}

#ifdef _WIN32
#define EXPORT __declspec(dllexport)
#else
#define EXPORT __attribute__((visibility("default")))
#endif

EXPORT const void *GetPluginFactory(void) {
    static const Factory methods = {{factory_query, factory_count, factory_count},
                                    factory_info, class_count, class_info, create, class_info_2};
    static const Factory *const factory = &methods;
    return &factory;
}

#if defined(_WIN32)
EXPORT bool InitDll(void) { return true; }
EXPORT bool ExitDll(void) { return true; }
#elif defined(__APPLE__)
EXPORT bool bundleEntry(void *bundle) { return true; }
EXPORT bool bundleExit(void) { return true; }
#else
EXPORT bool ModuleEntry(void *library) { return true; }
EXPORT bool ModuleExit(void) { return true; }
#endif
