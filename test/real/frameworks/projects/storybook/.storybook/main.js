export default { stories: ['../*.stories.jsx'], framework: '@storybook/react-vite' }
