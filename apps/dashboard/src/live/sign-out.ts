import { href } from '../address';
import { api } from './api';
import { currentKey, setKey, signInId } from './key';

const otherTabs = new BroadcastChannel('umbra-sign-outs');

otherTabs.onmessage = ({ data }: MessageEvent<string>): void => {
  if (data === signInId()) leave();
};

/** Signs out here and in the tabs that were opened from here, and revokes a key that a sign-in made. */
export function signOut(): void {
  const headers = { authorization: `Bearer ${currentKey()}` };
  // If Umbra cannot be reached, the key is still gone from this browser, and expires in time.
  api.POST('/v1/sign-outs', { headers, keepalive: true }).catch(() => undefined);
  otherTabs.postMessage(signInId());
  leave();
}

function leave(): void {
  setKey(null);
  location.replace(href());
}
