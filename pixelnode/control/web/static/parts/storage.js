// What the browser keeps for this tab, and for this device. Where it forbids storage, nothing outlasts a reload.

function store(find) {
  return {
    get(key) {
      try {
        return JSON.parse(find().getItem(`pixelnode.${key}`));
      } catch {
        return null;
      }
    },
    /** Null removes it. */
    set(key, value) {
      try {
        if (value == null) find().removeItem(`pixelnode.${key}`);
        else find().setItem(`pixelnode.${key}`, JSON.stringify(value));
      } catch {}
    },
  };
}

export const tab = store(() => sessionStorage);
export const device = store(() => localStorage);
