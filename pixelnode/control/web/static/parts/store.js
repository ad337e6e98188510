// State that lives outside any component.

import { useLayoutEffect, useState } from "./preact.js";

export class Store extends EventTarget {
  constructor(value) {
    super();
    this.value = value;
  }

  set(value) {
    this.value = value;
    this.dispatchEvent(new Event("change"));
  }

  merge = (keys) => this.set({ ...this.value, ...keys });
}

/** The store's value. The component is drawn again whenever the store is set. */
export function useStore(store) {
  const [, setSeen] = useState(store.value);
  useLayoutEffect(() => {
    const follow = () => setSeen(store.value);
    store.addEventListener("change", follow);
    follow();
    return () => store.removeEventListener("change", follow);
  }, [store]);
  return store.value;
}
