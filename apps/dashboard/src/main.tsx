import type { ReactNode } from 'react';
import { Router, useRoute } from 'wouter';
import { mount } from './frame';
import { useSignInId } from './live/key';
import { UserScope } from './live/user-scope';
import { decodeParams, useEncodedLocation } from './router';
import { Shell } from './shell';
import { SignIn } from './views/sign-in';

function App(): ReactNode {
  const signIn = useSignInId();
  const [, signInLink] = useRoute('/sign-in/:token?');
  const user = signInLink ? null : signIn;
  return (
    <UserScope key={user}>
      {user ? (
        <Shell />
      ) : (
        <SignIn token={signInLink ? decodeParams(signInLink).token : undefined} />
      )}
    </UserScope>
  );
}

mount(
  <Router hook={useEncodedLocation}>
    <App />
  </Router>,
);
