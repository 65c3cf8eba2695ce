import { useMutation } from '@tanstack/react-query';
import { useState } from 'react';
import type { ReactNode } from 'react';
import { signIn } from './api/request.js';
import { resources } from './api/resources.js';
import { Brand } from './navigation.js';
import { Button } from './ui/button.js';
import { Labelled } from './ui/layout.js';
import { Notice } from './ui/states.js';

/** `reason` is why credentials that worked no longer do. */
export function SignIn({ reason }: { reason: string | undefined }): ReactNode {
  const [usesToken, setUsesToken] = useState(false);
  const attempt = useMutation({
    mutationFn: (form: FormData) =>
      signIn(usesToken ? undefined : (form.get('user') as string), form.get('secret') as string),
    onSuccess: () => resources.invalidateQueries(),
  });
  const fault = attempt.error?.message ?? reason;
  return (
    <main className="grid min-h-dvh place-items-center p-4">
      <form
        className="grid w-full max-w-sm gap-4 rounded-xl border bg-surface p-7 shadow-sm"
        onSubmit={(event) => {
          event.preventDefault();
          attempt.mutate(new FormData(event.currentTarget));
        }}
      >
        <Brand />
        <h1 className="text-xl font-semibold">Sign in</h1>
        {!usesToken && (
          <Labelled label="User">
            <input
              name="user"
              className="field"
              required
              autoFocus
              autoComplete="username"
              autoCapitalize="none"
            />
          </Labelled>
        )}
        <Labelled key={String(usesToken)} label={usesToken ? 'API token' : 'Password'}>
          <input
            name="secret"
            type="password"
            className="field"
            required
            autoFocus={usesToken}
            autoComplete={usesToken ? 'off' : 'current-password'}
          />
        </Labelled>
        {fault && <Notice tone="bad">{fault}</Notice>}
        <Button type="submit" look="main" isBusy={attempt.isPending}>
          Sign in
        </Button>
        <button
          type="button"
          className="link"
          onClick={() => {
            setUsesToken(!usesToken);
            attempt.reset();
          }}
        >
          {usesToken ? 'Use a password' : 'Use an API token'}
        </button>
        <p className="border-t pt-4 text-xs text-muted">
          The first user is <b>admin</b>, with the password in the node’s{' '}
          <code>GRAPHDB_ADMIN_PASSWORD</code>.
        </p>
      </form>
    </main>
  );
}
