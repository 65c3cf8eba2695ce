/** Serves the console: the one in the package, or the folder that `--ui` names. */
import { randomBytes } from 'node:crypto';
import { readFile, realpath, stat } from 'node:fs/promises';
import { extname, join, sep } from 'node:path';
import { promisify } from 'node:util';
import { gzip } from 'node:zlib';
import { LRUCache } from 'lru-cache';
import { GraphDbError, quote } from '../../base/errors.js';
import { MIB } from '../../base/limits.js';
import { packagePath } from '../../base/package.js';
import { header } from './messages/request.js';
import type { Answer, Exchange } from './service.js';

const MAX_FILE_BYTES = 32 * MIB;
const CACHE_BYTES = 128 * MIB;
/** In a page, this is replaced by the nonce that lets its editor add styles. */
const NONCE_MARK = '__STYLE_NONCE__';
// prettier-ignore
const POLICY = [
  "default-src 'none'", "script-src 'self'", "connect-src 'self'", "img-src 'self' data:", "font-src 'self'",
  "base-uri 'none'", "form-action 'none'", "frame-ancestors 'none'",
];
const TYPES = new Map([
  ['.html', 'text/html; charset=utf-8'],
  ['.js', 'text/javascript; charset=utf-8'],
  ['.mjs', 'text/javascript; charset=utf-8'],
  ['.css', 'text/css; charset=utf-8'],
  ['.txt', 'text/plain; charset=utf-8'],
  ['.json', 'application/json'],
  ['.svg', 'image/svg+xml'],
  ['.png', 'image/png'],
  ['.jpg', 'image/jpeg'],
  ['.ico', 'image/x-icon'],
  ['.woff2', 'font/woff2'],
]);

interface File {
  readonly bytes: Buffer;
  readonly compressed: Buffer;
}

export class ConsoleFiles {
  /**
   * Files are cached by path and version. Requests for a file that is being read share that read.
   */
  private readonly cache = new LRUCache<string, File, string>({
    maxSize: CACHE_BYTES,
    sizeCalculation: ({ bytes, compressed }) => 1 + bytes.length + compressed.length,
    ignoreFetchAbort: true,
    fetchMethod: async (_key, _stale, { context: path }) => {
      const bytes = await readFile(path);
      return { bytes, compressed: await promisify(gzip)(bytes) };
    },
  });

  constructor(private readonly folder = packagePath('dist/console')) {}

  async answer(exchange: Exchange): Promise<Answer> {
    const { method, url = '' } = exchange.request;
    const name = nameIn(url);
    // A single-page program may have paths of its own.
    const isPage =
      name === '' || (!name.includes('.') && header(exchange, 'accept')?.includes('text/html'));
    const found = await this.find(isPage ? 'index.html' : name);
    if (!found) throw new GraphDbError('NotFound', `There is no route ${method!} ${quote(url)}.`);

    const { path, version } = found;
    const { bytes, compressed } = await this.cache.forceFetch(`${version} ${path}`, {
      context: path,
    });
    const contentType = TYPES.get(extname(path)) ?? 'application/octet-stream';
    const headers = { 'x-content-type-options': 'nosniff', 'referrer-policy': 'no-referrer' };
    if (extname(path) === '.html') return pageOf(bytes.toString(), { contentType, headers });

    const isCompressed = /\bgzip\b/.test(header(exchange, 'accept-encoding') ?? '');
    return {
      body: isCompressed ? compressed : bytes,
      contentType,
      headers: {
        ...headers,
        'content-security-policy': POLICY.join('; '),
        // Vite names these files by their contents.
        'cache-control': name.startsWith('assets/') ? 'max-age=31536000, immutable' : 'no-cache',
        vary: 'accept-encoding',
        ...(isCompressed && { 'content-encoding': 'gzip' }),
      },
    };
  }

  /** Nothing outside the folder is found, even by a link, and nothing that is hidden. */
  private async find(name: string): Promise<{ path: string; version: string } | undefined> {
    if (name.split(/[/\\]/).some((part) => part.startsWith('.'))) return undefined;
    try {
      const [folder, path] = [await realpath(this.folder), await realpath(join(this.folder, name))];
      const stats = await stat(path);
      const isServed =
        path.startsWith(folder + sep) && stats.isFile() && stats.size <= MAX_FILE_BYTES;
      return isServed ? { path, version: `${stats.mtimeMs} ${stats.size}` } : undefined;
    } catch {
      return undefined;
    }
  }
}

/** A malformed URL gives the name of a hidden file, which is never served. */
function nameIn(url: string): string {
  try {
    return decodeURIComponent(url.split('?')[0]!).slice(1);
  } catch {
    return '.';
  }
}

/** Another console, which knows nothing of the nonce, may have inline styles. None may have inline scripts. */
function pageOf(html: string, { contentType, headers }: Omit<Answer, 'body'>): Answer {
  const nonce = randomBytes(16).toString('base64');
  const own = html.includes(NONCE_MARK)
    ? [
        `style-src 'self' 'nonce-${nonce}'`,
        "style-src-attr 'unsafe-inline'",
        "require-trusted-types-for 'script'",
      ]
    : ["style-src 'self' 'unsafe-inline'"];
  return {
    body: Buffer.from(html.replaceAll(NONCE_MARK, nonce)),
    contentType,
    headers: {
      ...headers,
      'content-security-policy': [...POLICY, ...own].join('; '),
      'cache-control': 'no-store',
    },
  };
}
