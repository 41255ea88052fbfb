import HtmlPlugin from 'html-webpack-plugin'
import { middleware } from '../backend.mjs'

export default {
  mode: 'development',
  plugins: [
    new HtmlPlugin({ templateContent: '<!doctype html><link rel="icon" href="data:,"><body>' }),
  ],
  devServer: { setupMiddlewares: (all) => [...all, middleware] },
}
