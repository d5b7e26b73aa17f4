import { QueryClientProvider } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { mount } from './frame';
import { useKey } from './live/key';
import { queries } from './live/queries';
import { useAddress } from './router';
import { Shell } from './shell';
import { SignIn } from './views/sign-in';

function App(): ReactNode {
  const [key, [first, token]] = [useKey(), useAddress()];
  return key && first !== 'sign-in' ? (
    <Shell />
  ) : (
    <SignIn token={first === 'sign-in' ? token : undefined} />
  );
}

mount(
  <QueryClientProvider client={queries}>
    <App />
  </QueryClientProvider>,
);
