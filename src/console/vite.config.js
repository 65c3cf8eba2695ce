import tailwind from '@tailwindcss/vite';
import { defineConfig } from 'vite';

export default defineConfig({
  // Relative, so that it also works below a proxy's prefix.
  base: './',
  logLevel: 'warn',
  plugins: [tailwind()],
  html: { cspNonce: '__STYLE_NONCE__' },
  build: {
    outDir: '../../dist/console',
    emptyOutDir: true,
    license: { fileName: 'licenses.txt' },
    // One script: a page that is open during an upgrade then never asks for a part that is gone.
    chunkSizeWarningLimit: 2000,
    // React's libraries say "use client", which means nothing without a server that renders.
    rolldownOptions: { checks: { moduleLevelDirective: false } },
  },
});
