import { useEffect } from 'react';

/** A view's rows come after its frame, so the page may not be long enough at once. */
const WAIT_MS = 2000;

/** A new view starts at its top, and Back returns to where the user was. */
export function useScrollPlace(location: string): void {
  useEffect(() => {
    history.scrollRestoration = 'manual';
    const save = (): void =>
      history.replaceState({ ...(history.state as object), top: scrollY }, '');
    // Before a click, and so before a link leaves this entry of the history.
    addEventListener('click', save, true);
    return () => removeEventListener('click', save, true);
  }, []);

  useEffect(() => {
    const { top = 0 } = (history.state ?? {}) as { top?: number };
    scrollTo(0, top);
    if (top === 0) return;
    const growth = new ResizeObserver(() => {
      scrollTo(0, top);
      if (scrollY >= top - 1) growth.disconnect();
    });
    growth.observe(document.body);
    const timer = setTimeout(() => growth.disconnect(), WAIT_MS);
    return () => {
      clearTimeout(timer);
      growth.disconnect();
    };
  }, [location]);
}
