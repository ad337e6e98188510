/* The boundary with Python: every size is checked here, before a loop runs. loops.pyi describes the calls.
 * Python owns all buffers. Records come as bytes, which cannot change while the GIL is released. */

#define PY_SSIZE_T_CLEAN
#define Py_LIMITED_API 0x030B0000 /* one build serves Python 3.11 and later */
#include <Python.h>
#include <string.h>

#include "loops.h"

/* For fewer bytes than this, handing the GIL over and waiting for it costs more than the work. */
enum { LEAST_BYTES_UNLOCKED = 8192 };

static PyThreadState *release_gil(size_t bytes) { return bytes < LEAST_BYTES_UNLOCKED ? NULL : PyEval_SaveThread(); }

static void take_gil(PyThreadState *thread)
{
    if (thread)
        PyEval_RestoreThread(thread);
}

static bool require(bool condition, const char *complaint)
{
    if (!condition)
        PyErr_SetString(PyExc_ValueError, complaint);
    return condition;
}

/* Whether a buffer is exactly `count` items of `item_size` bytes. */
static bool holds(const Py_buffer *buffer, size_t count, size_t item_size, const char *name)
{
    bool fits = (size_t)buffer->itemsize == item_size && (size_t)buffer->len / item_size == count;
    if (fits && (!count || (uintptr_t)buffer->buf % item_size == 0))
        return true;
    PyErr_Format(PyExc_ValueError, "%s must be %zu aligned items of %zu bytes", name, count, item_size);
    return false;
}

/* A device's lanes. In the arrays of light, carries and codes they lie end to end. */
typedef struct {
    Strip strips[MOST_LANES];
    size_t starts[MOST_LANES], count, bytes;
} Lanes;

static int read_lanes(PyObject *records, void *result)
{
    Lanes *lanes = result;
    char *data;
    Py_ssize_t size;
    if (PyBytes_AsStringAndSize(records, &data, &size) < 0 ||
        !require(size % sizeof(Strip) == 0 && (size_t)size <= sizeof lanes->strips,
                 "strips must be 24 records at most"))
        return 0;
    memcpy(lanes->strips, data, (size_t)size);
    lanes->count = (size_t)size / sizeof(Strip), lanes->bytes = 0;
    for (size_t lane = 0; lane < lanes->count; lane++) {
        const Strip *strip = &lanes->strips[lane];
        bool colours = strip->in_series ? strip->colours == 3 : strip->colours >= 1 && strip->colours <= MOST_COLOURS;
        if (!require(colours && strip->leds <= 1 << 24, "a strip has too many LEDs, or the wrong colours"))
            return 0;
        lanes->starts[lane] = lanes->bytes;
        lanes->bytes += strip_bytes(strip);
    }
    return 1;
}

/* One lane's arguments to `colour`. */
typedef struct {
    Py_buffer levels;
    const Segment *segments;
    size_t segment_count;
    float master;
} Frame;

static bool segments_fit(const Frame *frame, const Strip *strip, size_t curves)
{
    uint64_t leds = 0;
    bool fit = true;
    for (const Segment *segment = frame->segments; segment < frame->segments + frame->segment_count; segment++) {
        leds += segment->leds;
        for (size_t i = 0; i < strip->colours; i++)
            fit &= segment->curve[i] < curves;
        for (size_t i = 0; i < 4 && segment->white != WHITE_OFF; i++)
            fit &= strip->colours == 4 && segment->place[i] < 4 && segment->scale[i] >= 0 && segment->scale[i] <= 1;
    }
    return require(fit && leds == strip->leds, "the segments do not fit their strip");
}

static bool read_frame(Frame *frame, const Strip *strip, size_t curves, PyObject *segments, PyObject *levels,
                       PyObject *master)
{
    char *data;
    Py_ssize_t size;
    if (PyBytes_AsStringAndSize(segments, &data, &size) < 0 ||
        !require(size % sizeof(Segment) == 0 && (uintptr_t)data % _Alignof(Segment) == 0, "segments must be records"))
        return false;
    frame->segments = (const Segment *)data, frame->segment_count = (size_t)size / sizeof(Segment);
    double asked = PyFloat_AsDouble(master);
    frame->master = asked > 1 ? 1 : asked > 0 ? (float)asked : 0;
    return !PyErr_Occurred() && segments_fit(frame, strip, curves) &&
           PyObject_GetBuffer(levels, &frame->levels, PyBUF_SIMPLE) == 0 &&
           holds(&frame->levels, strip_bytes(strip), 1, "a lane's levels");
}

static bool colour_lane(const Strip *strip, const Frame *frame, const Wide *curves, Wide *wide, uint16_t *carries,
                        uint8_t *codes)
{
    size_t at = 0;
    for (size_t i = 0; i < frame->segment_count; i++) {
        const Segment *segment = &frame->segments[i];
        const Wide *its_curves[MOST_COLOURS];
        for (size_t colour = 0; colour < strip->colours; colour++)
            its_curves[colour] = curves + (size_t)segment->curve[colour] * LEVELS;
        widen(segment, strip->colours, its_curves, frame->master, (uint8_t *)frame->levels.buf + at, wide + at);
        at += segment->leds * strip->colours;
    }
    if (strip->dithered)
        return dither_to_codes(wide, at, carries, codes);
    round_to_codes(wide, at, codes);
    return false;
}

static PyObject *py_colour(PyObject *Py_UNUSED(module), PyObject *args)
{
    Lanes lanes;
    PyObject *segments, *levels, *masters;
    Py_buffer curves, wide, carries, codes;
    if (!PyArg_ParseTuple(args, "O&O!y*O!O!w*w*w*", read_lanes, &lanes, &PyTuple_Type, &segments, &curves,
                          &PyTuple_Type, &levels, &PyTuple_Type, &masters, &wide, &carries, &codes))
        return NULL;
    bool dithered = false, again = false;
    for (size_t lane = 0; lane < lanes.count; lane++)
        dithered |= lanes.strips[lane].dithered != 0;
    size_t curve_count = (size_t)curves.len / sizeof(Wide) / LEVELS;
    Py_ssize_t count = (Py_ssize_t)lanes.count;
    bool one_each = PyTuple_Size(segments) == count && PyTuple_Size(levels) == count && PyTuple_Size(masters) == count;
    bool valid = require(one_each, "each lane needs its segments, levels and master") &&
                 holds(&curves, curve_count * LEVELS, sizeof(Wide), "curves") &&
                 holds(&wide, lanes.bytes, sizeof(Wide), "wide") &&
                 holds(&carries, dithered ? lanes.bytes : 0, sizeof(uint16_t), "carries") &&
                 holds(&codes, lanes.bytes, 1, "codes");
    Frame frames[MOST_LANES];
    memset(frames, 0, lanes.count * sizeof(Frame));
    for (Py_ssize_t lane = 0; valid && lane < count; lane++)
        valid = read_frame(&frames[lane], &lanes.strips[lane], curve_count, PyTuple_GetItem(segments, lane),
                           PyTuple_GetItem(levels, lane), PyTuple_GetItem(masters, lane));
    if (valid) {
        PyThreadState *thread = release_gil(lanes.bytes);
        for (size_t lane = 0; lane < lanes.count; lane++) {
            size_t at = lanes.starts[lane];
            again |= colour_lane(&lanes.strips[lane], &frames[lane], curves.buf, (Wide *)wide.buf + at,
                                 dithered ? (uint16_t *)carries.buf + at : NULL, (uint8_t *)codes.buf + at);
        }
        take_gil(thread);
    }
    for (size_t lane = 0; lane < lanes.count; lane++)
        PyBuffer_Release(&frames[lane].levels);
    PyBuffer_Release(&curves), PyBuffer_Release(&wide), PyBuffer_Release(&carries), PyBuffer_Release(&codes);
    return valid ? PyBool_FromLong(again) : NULL;
}

static PyObject *list_of(const double *numbers, size_t count)
{
    PyObject *list = PyList_New((Py_ssize_t)count);
    for (size_t i = 0; list && i < count; i++) {
        PyObject *number = PyFloat_FromDouble(numbers[i]);
        if (!number || PyList_SetItem(list, (Py_ssize_t)i, number) < 0)
            Py_CLEAR(list);
    }
    return list;
}

static PyObject *py_currents(PyObject *Py_UNUSED(module), PyObject *args)
{
    Lanes lanes;
    Py_buffer codes;
    if (!PyArg_ParseTuple(args, "O&y*", read_lanes, &lanes, &codes))
        return NULL;
    double currents[MOST_LANES];
    bool valid = holds(&codes, lanes.bytes, 1, "codes");
    for (size_t lane = 0; valid && lane < lanes.count; lane++)
        currents[lane] = current_of_codes(&lanes.strips[lane], (uint8_t *)codes.buf + lanes.starts[lane]);
    PyBuffer_Release(&codes);
    return valid ? list_of(currents, lanes.count) : NULL;
}

static bool read_numbers(PyObject *list, size_t count, double *numbers)
{
    if (!require(PyList_Size(list) == (Py_ssize_t)count, "each lane needs one current"))
        return false;
    for (size_t i = 0; i < count && !PyErr_Occurred(); i++)
        numbers[i] = PyFloat_AsDouble(PyList_GetItem(list, (Py_ssize_t)i));
    return !PyErr_Occurred();
}

static PyObject *py_dim(PyObject *Py_UNUSED(module), PyObject *args)
{
    Lanes lanes;
    PyObject *drawn, *granted;
    Py_buffer wide, codes;
    double phase, currents[MOST_LANES], allowed[MOST_LANES], factors[MOST_LANES];
    if (!PyArg_ParseTuple(args, "O&y*O!O!dw*", read_lanes, &lanes, &wide, &PyList_Type, &drawn, &PyList_Type,
                          &granted, &phase, &codes))
        return NULL;
    bool valid = holds(&wide, lanes.bytes, sizeof(Wide), "wide") && holds(&codes, lanes.bytes, 1, "codes") &&
                 read_numbers(drawn, lanes.count, currents) && read_numbers(granted, lanes.count, allowed) &&
                 require(phase >= 0 && phase < 1, "a phase runs from 0 up to 1");
    if (valid) {
        PyThreadState *thread = release_gil(lanes.bytes);
        for (size_t lane = 0; lane < lanes.count; lane++) {
            size_t at = lanes.starts[lane];
            Dimmed dimmed = {1, currents[lane]};
            if (allowed[lane] < currents[lane])
                dimmed = dim(&lanes.strips[lane], (Wide *)wide.buf + at, allowed[lane], phase,
                             (uint8_t *)codes.buf + at);
            factors[lane] = dimmed.factor, currents[lane] = dimmed.current;
        }
        take_gil(thread);
    }
    PyBuffer_Release(&wide), PyBuffer_Release(&codes);
    return valid ? Py_BuildValue("NN", list_of(currents, lanes.count), list_of(factors, lanes.count)) : NULL;
}

/* It keeps the GIL, since one lane takes a few microseconds. */
static PyObject *py_gather(PyObject *Py_UNUSED(module), PyObject *args)
{
    Py_buffer source, index, levels;
    if (!PyArg_ParseTuple(args, "y*y*w*", &index, &source, &levels))
        return NULL;
    size_t count = (size_t)levels.len;
    bool valid = holds(&source, (size_t)source.len, 1, "source") && holds(&levels, count, 1, "levels") &&
                 holds(&index, count, sizeof(size_t), "index");
    if (valid)
        gather(source.buf, (size_t)source.len, index.buf, count, levels.buf);
    PyBuffer_Release(&source), PyBuffer_Release(&index), PyBuffer_Release(&levels);
    return valid ? Py_NewRef(Py_None) : NULL;
}

static bool is_within(const Run *run, Py_ssize_t source_size)
{
    bool within = run->leds > 0 && run->leds <= 1 << 24 && run->colours > 0 && run->colours <= MOST_COLOURS;
    for (int colour = 0; within && colour < run->colours; colour++) {
        int64_t first = run->place[colour], last = first + (int64_t)run->step * (run->leds - 1);
        within = first == DARK || (first >= 0 && first < source_size && last >= 0 && last < source_size);
    }
    return within;
}

static PyObject *py_gather_runs(PyObject *Py_UNUSED(module), PyObject *args)
{
    const char *records;
    Py_ssize_t size;
    Py_buffer source, levels;
    if (!PyArg_ParseTuple(args, "y#y*w*", &records, &size, &source, &levels))
        return NULL;
    size_t at = 0;
    bool valid = require(size % sizeof(Run) == 0, "runs must be records");
    for (const char *end = records + size; valid && records < end; records += sizeof(Run)) {
        Run run;
        memcpy(&run, records, sizeof run);
        valid = require(is_within(&run, source.len) && run_bytes(&run) <= (size_t)levels.len - at,
                        "a run leads outside the source or the levels");
        if (valid)
            gather_run(&run, source.buf, (uint8_t *)levels.buf + at);
        at += run_bytes(&run);
    }
    valid = valid && holds(&levels, at, 1, "levels");
    PyBuffer_Release(&source), PyBuffer_Release(&levels);
    return valid ? Py_NewRef(Py_None) : NULL;
}

static PyObject *py_encode(PyObject *Py_UNUSED(module), PyObject *args)
{
    const char *symbols;
    Py_ssize_t symbols_size, size;
    Py_buffer codes, ticks;
    if (!PyArg_ParseTuple(args, "y#ny*w*", &symbols, &symbols_size, &size, &codes, &ticks))
        return NULL;
    bool valid = require(symbols_size == LEVELS * MOST_TICKS && size >= 1 && size <= MOST_TICKS,
                         "symbols must be 256 rows of 32 bytes, of which 1 to 32 count") &&
                 holds(&ticks, (size_t)ticks.len, 1, "ticks") &&
                 require(ticks.len % size == 0, "ticks must be whole symbols") &&
                 holds(&codes, (size_t)(ticks.len / size), 1, "codes");
    if (valid)
        encode((const uint8_t *)symbols, (size_t)size, codes.buf, (size_t)codes.len, ticks.buf);
    PyBuffer_Release(&codes), PyBuffer_Release(&ticks);
    return valid ? Py_NewRef(Py_None) : NULL;
}

static PyObject *py_transpose(PyObject *Py_UNUSED(module), PyObject *args)
{
    Py_buffer lanes, sending, ticks, picture;
    Py_ssize_t lines, pitch;
    if (!PyArg_ParseTuple(args, "y*y*y*w*nn", &lanes, &sending, &ticks, &picture, &lines, &pitch))
        return NULL;
    size_t lane_size = (size_t)lanes.len / MOST_LANES, tick_count = (size_t)ticks.len / sizeof(Tick);
    bool valid = holds(&lanes, MOST_LANES * lane_size, 1, "lanes") &&
                 holds(&sending, lane_size, sizeof(uint32_t), "sending") &&
                 holds(&ticks, 2 * tick_count, sizeof(uint32_t), "ticks") &&
                 require(tick_count >= 3 && tick_count <= MOST_TICKS, "a bit has 3 to 32 ticks") &&
                 require(lane_size % CHUNK == 0 && (size_t)lines <= lane_size / (BITS_A_LINE / 8),
                         "the lanes must be whole chunks, and fill the lines") &&
                 require(pitch >= (Py_ssize_t)(BITS_A_LINE * tick_count * sizeof(uint32_t)) &&
                             lines <= picture.len / pitch,
                         "the picture is too small") &&
                 require(((uintptr_t)picture.buf | (size_t)pitch) % sizeof(uint32_t) == 0, "lines must be aligned");
    if (valid) {
        PyThreadState *thread = release_gil((size_t)lanes.len);
        transpose(lanes.buf, lane_size, sending.buf, ticks.buf, tick_count, picture.buf, (size_t)lines, (size_t)pitch);
        take_gil(thread);
    }
    PyBuffer_Release(&lanes), PyBuffer_Release(&sending), PyBuffer_Release(&ticks), PyBuffer_Release(&picture);
    return valid ? Py_NewRef(Py_None) : NULL;
}

static PyMethodDef methods[] = {
    {"gather", py_gather, METH_VARARGS, NULL},
    {"gather_runs", py_gather_runs, METH_VARARGS, NULL},
    {"colour", py_colour, METH_VARARGS, NULL},
    {"currents", py_currents, METH_VARARGS, NULL},
    {"dim", py_dim, METH_VARARGS, NULL},
    {"encode", py_encode, METH_VARARGS, NULL},
    {"transpose", py_transpose, METH_VARARGS, NULL},
    {NULL, NULL, 0, NULL},
};

static PyModuleDef definition = {PyModuleDef_HEAD_INIT, .m_name = "loops", .m_methods = methods};

PyMODINIT_FUNC PyInit_loops(void) { return PyModuleDef_Init(&definition); }
