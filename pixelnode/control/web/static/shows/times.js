// The schedule's times, which are shown as the node's zone has them, wherever the browser is.

export const hour = (time) => time.slice(11, 16);

export const date = (time) => time.slice(0, 10);

const noon = (time) => new Date(`${date(time)}T12:00Z`);

export const day = (time) => noon(time).toLocaleDateString("en-GB", { weekday: "short", day: "numeric", month: "short", timeZone: "UTC" });

export const daysLater = (time, days) => date(new Date(+noon(time) + days * 864e5).toISOString());

/** What some hours play. */
export const subject = ({ playlist, look, outputs = [] }) => (look ? `the look ${look}${outputs.length ? ` on ${[outputs].flat().join(", ")}` : ""}` : playlist);
