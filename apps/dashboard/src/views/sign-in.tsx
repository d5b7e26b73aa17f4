import { Button, Center, Group, Paper, PasswordInput, Stack, Text, Title } from '@mantine/core';
import { useMutation, useQuery } from '@tanstack/react-query';
import { useEffect, useState, type ReactNode } from 'react';
import { api, dataOf } from '../live/api';
import { setKey, signOutReason } from '../live/key';
import { finishOidc, isBackFromOidc, isOidcAvailable, startOidc } from '../live/oidc';
import logo from '../logo.svg';
import { Notice } from '../parts/layout';
import { href } from '../router';

/** Trades the token of a sign-in link for a key, and takes the token out of the address bar. */
function redeem(token: string): Promise<{ key: string }> {
  const headers = { authorization: `Bearer ${token}` };
  return dataOf(api.POST('/v1/sign-ins', { headers })).finally(() => location.replace(href()));
}

export function SignIn({ token }: { token?: string }): ReactNode {
  const [typed, setTyped] = useState('');
  const { mutate, error, isPending, reset } = useMutation({
    networkMode: 'always',
    async mutationFn(obtain: () => Promise<{ key: string }>) {
      const { key } = await obtain();
      if (/[^ -~]/.test(key)) throw new Error('A key has only plain letters, digits and signs.');
      await api.GET('/v1/status', { headers: { authorization: `Bearer ${key}` } });
      setKey(key);
    },
  });
  useEffect(() => {
    if (token) mutate(() => redeem(token));
    else if (isBackFromOidc()) {
      const finished = finishOidc();
      mutate(() => finished);
    }
  }, [token, mutate]);
  useEffect(() => void (document.title = 'Sign in · Umbra'), []);
  const { data: hasOidc } = useQuery({ queryKey: ['oidc'], queryFn: isOidcAvailable });
  const oidc = useMutation({ mutationFn: startOidc });
  const trouble = (oidc.error ?? error)?.message ?? signOutReason();

  return (
    <Center component="main" mih="100vh" p="md">
      <Paper
        className="card"
        p="xl"
        w={420}
        component="form"
        onSubmit={(event) => {
          event.preventDefault();
          mutate(() => Promise.resolve({ key: typed.trim() }));
        }}
      >
        <Stack>
          <Group gap="sm">
            <img src={logo} width={40} height={40} alt="" />
            <Title order={1} size="h2">
              Umbra
            </Title>
          </Group>
          <Text c="dimmed" size="sm">
            Sign in with {hasOidc && 'your organisation, or with '}a staff key. You stay signed in
            until you close this tab.
          </Text>
          {trouble && (
            <Notice tone="bad" title="Not signed in">
              {trouble}
            </Notice>
          )}
          {hasOidc && (
            <Button loading={oidc.isPending} onClick={() => oidc.mutate()}>
              Sign in with your organisation
            </Button>
          )}
          <PasswordInput
            label="Key"
            required
            withAsterisk={false}
            autoFocus
            autoComplete="current-password"
            value={typed}
            onChange={(event) => {
              setTyped(event.target.value);
              if (error) reset();
            }}
          />
          <Button type="submit" variant={hasOidc ? 'default' : 'filled'} loading={isPending}>
            Sign in
          </Button>
        </Stack>
      </Paper>
    </Center>
  );
}
