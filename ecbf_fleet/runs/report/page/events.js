// The list of events, each with its cause.

const CAUSES = {
  breach: "A safety distance was broken",
  blocked: "It cannot reach its goal or slot",
  empty_polygon: "No input met every eCBF row",
  solver_failed: "The solver's input was missing or failed the check",
  contested: "A neighbour may be counting on the room that it is in",
  silent_neighbour: "A near robot, or a majority of the voters, does not answer",
  mismatch: "Two robots differ in a setting or release, or share a name",
  no_obstacles: "The obstacles have not been heard yet",
  bad_state: "Its measured state was missing or refused",
  left_tube: "It left its tube: the disturbance was above its bound",
  too_close: "It is inside a safety distance, and moving out",
  leader_lost: "It does not hear the leader",
  missed_deadline: "A command came too late",
  halted: "The fleet was told to stop",
  parked: "It has left the fleet",
  none: "None given",
};

function eventRow(event, jump) {
  const { start, end, robot, kind, action, subjects, depth } = event;
  const when = end > start ? `${start.toFixed(2)} – ${end.toFixed(2)}` : start.toFixed(2);
  const details = [...subjects, depth ? `by ${short(depth)} m` : ""].filter(Boolean).join(", ");
  const row = element("tr", "",
    element("td", "", `${when} s`),
    element("td", "", robot),
    element("td", action || kind, action || kind),
    element("td", "", (CAUSES[kind] ?? kind) + (details && ` (${details})`)),
  );
  row.tabIndex = 0;
  row.addEventListener("click", () => jump(start, robot));
  row.addEventListener("keydown", (press) => press.key === "Enter" && row.click());
  return row;
}

function fillEventKinds() {
  const counts = Object.entries(run.events.counts);
  const total = counts.reduce((sum, [, count]) => sum + count, 0);
  byId("event-kind").append(
    new Option(`all (${total})`, ""),
    ...counts.map(([kind, count]) => new Option(`${kind.replaceAll("_", " ")} (${count})`, kind)),
  );
  const unlisted = total - run.events.listed.length;
  byId("events-box").hidden = total === 0;
  if (total === 0) byId("events-note").textContent = "Nothing out of the ordinary was recorded.";
  if (unlisted) {
    byId("events-note").textContent =
      `The ${unlisted} latest events of the commonest kinds are left out; steps.csv has every step.`;
  }
}

function listEvents(jump) {
  const kind = byId("event-kind").value;
  const name = byId("event-robot").checked && robots[chosen.robot].name;
  const events = run.events.listed
    .filter((event) => !kind || event.kind === kind)
    .filter((event) => !name || event.robot === name || event.subjects.includes(name));
  byId("events").tBodies[0].replaceChildren(...events.map((event) => eventRow(event, jump)));
}
