// One listener's way through the trials. Sounds are known here by random names only.

/** @returns {any} */
const element = (id) => document.getElementById(id);
const design = JSON.parse(element("design").textContent);
const STORED_AS = `listening-${design.test}`;
const WELCOME = -1;

const player = new Audio();
let playing = null;
let state = restored() ?? newListener();

function shuffled(items) {
  const drawn = items.map((item) => ({ item, place: Math.random() }));
  return drawn.sort((one, other) => one.place - other.place).map(({ item }) => item);
}

function newListener() {
  const trials = design.trials.map((trial) => ({ ...trial, stimuli: shuffled(trial.stimuli) }));
  const listener = crypto.getRandomValues(new Uint32Array(1))[0].toString(16).padStart(8, "0");
  return { listener, trials: shuffled(trials), at: WELCOME, heard: {}, ratings: {} };
}

// A browser may deny storage to a local file. The test then works, but a reload starts it again.
function restored() {
  try {
    return JSON.parse(localStorage.getItem(STORED_AS));
  } catch {
    return null;
  }
}

function store() {
  try {
    localStorage.setItem(STORED_AS, JSON.stringify(state));
  } catch {
    onbeforeunload = (event) => event.preventDefault();
  }
}

function stop() {
  player.pause();
  playing = null;
}

function toggle(name) {
  const wasPlaying = playing === name;
  stop();
  if (!wasPlaying) {
    playing = name;
    element("fault").textContent = "";
    player.src = `data:audio/flac;base64,${element(name).textContent}`;
    player.play().catch((error) => {
      if (error.name === "AbortError") return; // another sound was chosen meanwhile
      element("fault").textContent = "This browser cannot play the sound. Try another browser.";
      stop();
      refresh();
    });
  }
  refresh();
}

function rowOf(name, index) {
  const row = element("stimulus").content.firstElementChild.cloneNode(true);
  const [button, slider] = row.children;
  const letter = String.fromCharCode("A".charCodeAt(0) + index);
  row.dataset.name = name;
  button.textContent = `Play ${letter}`;
  button.onclick = () => toggle(name);
  slider.setAttribute("aria-label", `Naturalness of ${letter}`);
  slider.value = state.ratings[name] ?? slider.value;
  // A click on the handle where it stands is a rating too, and fires no input event.
  slider.oninput = slider.onclick = () => {
    state.ratings[name] = slider.valueAsNumber;
    refresh();
  };
  return row;
}

function refresh() {
  store();
  const trial = state.trials[state.at];
  if (!trial) return;
  element("reference").setAttribute("aria-pressed", playing === trial.reference);
  for (const row of element("stimuli").children) {
    const [button, slider, shown] = row.children;
    const { name } = row.dataset;
    button.setAttribute("aria-pressed", playing === name);
    slider.disabled = !state.heard[name];
    slider.classList.toggle("unrated", !(name in state.ratings));
    shown.textContent = state.ratings[name] ?? "–";
  }
  const isRated = trial.stimuli.every((name) => name in state.ratings);
  element("next").disabled = !isRated;
  element("hint").hidden = isRated;
}

function go(at) {
  stop();
  state.at = at;
  const trial = state.trials[at];
  element("welcome").hidden = at !== WELCOME;
  element("trial").hidden = !trial;
  element("end").hidden = at !== state.trials.length;
  element("again").disabled = true; // until these answers are saved
  element("progress").textContent = `Set ${at + 1} of ${state.trials.length}`;
  element("stimuli").replaceChildren(...(trial?.stimuli ?? []).map(rowOf));
  element("progress").focus();
  refresh();
}

function save() {
  const { listener, trials, ratings } = state;
  const answers = { test: design.test, listener, order: trials.map((it) => it.stimuli), ratings };
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([JSON.stringify(answers)], { type: "application/json" }));
  link.download = `answers-${listener}.json`;
  link.click();
  element("again").disabled = false;
}

player.onended = () => {
  state.heard[playing] = true;
  stop();
  refresh();
};
element("reference").onclick = () => toggle(state.trials[state.at].reference);
element("begin").onclick = element("next").onclick = () => go(state.at + 1);
element("back").onclick = element("review").onclick = () => go(state.at - 1);
element("save").onclick = save;
element("again").onclick = () => {
  state = newListener();
  go(WELCOME);
};
element("count").textContent = design.trials.length;
element("loading").hidden = true;
go(state.at);
